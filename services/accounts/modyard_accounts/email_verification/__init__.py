"""Verifying that a user can read the mail sent to their address."""
