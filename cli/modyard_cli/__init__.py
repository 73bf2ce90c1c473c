"""The `modyard` command: the only code that knows every service."""
