"""Creating users, public profiles, and the queries with which the other features load and lock users."""
