"""Resumable uploads, and the checks that a file passes before a mod or a folder may use it."""
