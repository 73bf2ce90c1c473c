"""Changing a mod: creating it, and the diff."""
