"""Checks that the API and the events stay compatible with the released ones, and records additions."""
