"""Games: each has a profile, and its own mods, game versions, loaders and tags."""
