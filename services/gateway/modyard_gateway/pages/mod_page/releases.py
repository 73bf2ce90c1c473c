"""Groups a mod's files by release, and finds the file that a link or button refers to."""

from typing import Any

RELEASES_ON_MOD_PAGE = 10


def get_releases(mod: dict[str, Any]) -> list[Any]:
    """Return the default release, then the others, newest first. Each has its `files` in the author's order."""
    files: dict[str, list[Any]] = {}
    for file in mod["files"]:
        files.setdefault(file["version"], []).append(file)
    releases = [
        {**release, "files": files[release["version"]]} for release in mod["releases"] if release["version"] in files
    ]
    return sorted(releases, key=lambda release: release["version"] != mod["default_version"])


def get_offered_releases(mod: dict[str, Any]) -> list[Any]:
    """Like `get_releases`. On a public mod it has only the approved files, so that an author gets what players get."""
    if mod["status"] != "public":
        return get_releases(mod)
    return get_releases({**mod, "files": [file for file in mod["files"] if file["review"] == "approved"]})


def find_file(releases: list[Any], name: str, version: str, file_id: str) -> Any:
    """Find a file by name and version.

    A file in review can have the same name and version as the approved file that it will replace. The approved file
    wins unless `file_id` names the other.
    """
    named = (release for release in releases if version in ("", release["version"], *release["earlier_versions"]))
    files = (file for release in named for file in release["files"])
    matches = (file for file in files if name in (file["name"], file["filename"], *file["earlier_names"]))
    return min(matches, key=lambda file: (file["id"] != file_id, file["review"] != "approved"), default=None)
