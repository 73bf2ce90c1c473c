"""What admins do with users: search them, change their roles, suspend them and create reset links."""
