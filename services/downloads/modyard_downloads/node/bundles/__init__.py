"""Many releases in one download."""
