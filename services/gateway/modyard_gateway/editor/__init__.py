"""Editing a mod."""
