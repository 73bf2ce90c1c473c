"""Resumable uploads, and the checks that a file passes before a mod may use it."""
