"""Reading zips into a folder, and making them from one. Nothing in a zip is ever run."""
