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


def main_file(mod: dict[str, Any], releases: list[Any]) -> Any:
    """What the big button gives. On a public mod that is what players get, whoever is looking."""
    files = (file for release in releases for file in release["files"])
    return next((file for file in files if file["review"] == "approved" or mod["status"] != "public"), None)


def file_called(mod: dict[str, Any], name: str, version: str, file_id: str) -> Any:
    """A file that waits can share name and version with the one it is to replace. Only its id then picks it."""
    meant = (each for each in releases_of(mod) if version in ("", each["version"], *each["earlier_versions"]))
    files = (file for release in meant for file in release["files"])
    named = (file for file in files if name in (file["name"], *file["earlier_names"]))
    return min(named, key=lambda file: (file["id"] != file_id, file["review"] != "approved"), default=None)
