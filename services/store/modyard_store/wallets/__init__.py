"""A user's balance and its history."""
