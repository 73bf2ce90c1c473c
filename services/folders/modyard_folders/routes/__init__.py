"""The HTTP routes for folders, files, sharing and downloads."""
