"""Checks of a real portal against a folder of sample files."""
