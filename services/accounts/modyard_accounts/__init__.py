"""Users, roles, groups, sign-in and API tokens. Start at `service.py`."""
