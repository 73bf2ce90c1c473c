"""The list of tags, which admins keep."""
