"""Reading mods: one, a list, or a snapshot for another service."""
