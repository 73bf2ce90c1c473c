"""What a cleanup does to a user's mods, and the admins' lists of all mods and of a user's reports."""
