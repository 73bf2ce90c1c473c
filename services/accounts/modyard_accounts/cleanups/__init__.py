"""Cleanups: suspending users and hiding all that they did, in one action that can be undone."""
