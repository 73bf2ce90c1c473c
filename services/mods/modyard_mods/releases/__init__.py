"""Releases, with their prices and contents. A release is the zips of one mod that share a version."""
