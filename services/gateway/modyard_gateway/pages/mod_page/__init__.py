"""One mod, as players see it."""
