"""The Atom feeds of new mods and of a mod's releases."""
