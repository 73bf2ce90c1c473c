"""The pages with download charts: one for each mod's author, and the portal's public statistics."""
