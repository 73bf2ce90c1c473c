"""Signing up, in and out, and creating the first admin."""
