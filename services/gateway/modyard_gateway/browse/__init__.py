"""Finding mods."""
