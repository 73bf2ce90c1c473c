"""The page for searching and filtering mods."""
