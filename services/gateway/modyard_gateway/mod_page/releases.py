"""A mod's files, by release."""

from typing import Any

ON_MOD_PAGE = 10


def releases_of(mod: dict[str, Any]) -> list[Any]:
    """The default release, then the others, newest first. Each has its `files`, in the author's order."""
    files: dict[str, list[Any]] = {}
    for file in mod["files"]:
        files.setdefault(file["version"], []).append(file)
    releases = [
        {**release, "files": files[release["version"]]} for release in mod["releases"] if release["version"] in files
    ]
    return sorted(releases, key=lambda release: release["version"] != mod["default_version"])
