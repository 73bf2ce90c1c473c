"""Which file a URL refers to, and whether the caller may download it."""
