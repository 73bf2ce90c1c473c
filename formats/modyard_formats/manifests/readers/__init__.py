"""One module for each manifest format. A reader returns None if the archive has no manifest of its format."""
