"""Deposits into a named user's wallet: grants from an admin, and top-ups from the payment provider."""
