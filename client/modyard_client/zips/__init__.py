"""Packs a folder into a zip, and unpacks a zip's files. The rules for zips are in `modyard_formats`."""
