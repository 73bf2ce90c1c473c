"""Upload slots: one for each file, from its creation until a mod or a team folder takes it."""
