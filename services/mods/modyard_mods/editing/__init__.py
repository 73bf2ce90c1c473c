"""Changing a mod: creating it, the diff, deleting and restoring."""
