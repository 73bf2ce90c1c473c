"""Dependencies between mods: what each release requires, and the definitions from which clients resolve them."""
