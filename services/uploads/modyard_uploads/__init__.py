"""Resumable uploads, and the checks that a file must pass before a mod or a team folder may use it."""
