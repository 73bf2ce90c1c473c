"""Keeping order: players' reports, takedowns and the log."""
