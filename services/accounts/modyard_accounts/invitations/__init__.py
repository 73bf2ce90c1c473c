"""The links with which admins invite people to sign up."""
