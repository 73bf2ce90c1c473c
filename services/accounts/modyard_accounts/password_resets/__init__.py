"""Resetting a lost password with a link that comes by e-mail or from an admin."""
