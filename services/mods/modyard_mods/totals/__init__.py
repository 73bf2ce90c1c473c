"""Read models of the download, vote and comment totals, which other services own."""
