"""Checks a mod's uploaded file, lists an archive's files and reads its manifest.

`inspector` and `child_process` run in the service. The other modules run in a new process for each file, so they import
nothing that is slow to load. The rules for archives and manifests are in `modyard_formats`, which `mody` uses too.
"""
