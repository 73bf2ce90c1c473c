"""The game folder: the records of what is installed in it, and atomic changes to its files."""
