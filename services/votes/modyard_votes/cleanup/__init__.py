"""What a cleanup does to a user's votes and posts, and the admins' lists of what a user has done."""
