"""Finding mods by name or text, from tables of our own, so that every database gives the same answers."""
