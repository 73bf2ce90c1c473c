"""`modyard demo`: a few generated mods, so that a new portal has something to look at."""
