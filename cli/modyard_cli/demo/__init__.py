"""Generates a few sample mods, so that a new portal has something to show."""
