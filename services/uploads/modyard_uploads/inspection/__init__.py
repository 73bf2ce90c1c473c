"""Checks an uploaded zip and lists its files.

`inspector` and `child_process` run in the service. The other modules run in a new process for each zip, so they import
nothing that is slow to load. The rules for zips themselves are in `modyard_formats`, which `mody` uses too.
"""
