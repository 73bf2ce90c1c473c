"""`modyard check`: whether the stores and the databases agree."""
