"""The catalogue: mods, their releases, files, images and tags."""
