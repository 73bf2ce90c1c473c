"""Groups of users, which own team folders and can be granted access to others."""
