"""A user's own account: e-mail address, password, API tokens, and closing it."""
