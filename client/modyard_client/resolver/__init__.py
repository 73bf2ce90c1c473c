"""Chooses the releases to install. Start at `resolution`."""
