"""An author's own mods."""
