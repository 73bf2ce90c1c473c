"""Odd input for every operation and every page."""
