"""Reading mods: one mod, a filtered list, the portal's totals, or a snapshot for another service."""
