"""The pages about the portal itself, and those on which admins set it up."""
