"""Signing in with a password, and browser sessions. The limits on signing in are in `../rate_limits.py`."""
