"""Talks to the portal over HTTP: API calls, resumable downloads and tus uploads."""
