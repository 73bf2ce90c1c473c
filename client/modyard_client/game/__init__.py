"""The game's folder: what is installed in it, and changing that all at once."""
