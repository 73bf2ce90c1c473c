"""Reports of downloads by day: for each mod and release, and for the whole portal."""
