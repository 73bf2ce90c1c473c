"""Up and down votes on mods."""
