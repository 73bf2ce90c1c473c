"""The pages on which authors manage their own mods."""
