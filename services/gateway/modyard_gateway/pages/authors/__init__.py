"""A page for each author."""
