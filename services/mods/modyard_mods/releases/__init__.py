"""Releases: the files of a mod that share a version."""
