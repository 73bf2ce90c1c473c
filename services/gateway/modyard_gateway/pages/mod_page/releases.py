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


def get_primary_file(mod: dict[str, Any], releases: list[Any]) -> Any:
    """Return the file behind the main Download button. On a public mod it is an approved file, whoever looks."""
    files = (file for release in releases for file in release["files"])
    return next((file for file in files if file["review"] == "approved" or mod["status"] != "public"), None)


def find_file(mod: dict[str, Any], name: str, version: str, file_id: str) -> Any:
    """Find a file by name and version.

    A file in review can have the same name and version as the approved file that it will replace. The approved file
    wins unless `file_id` names the other.
    """
    releases = (
        release for release in get_releases(mod) if version in ("", release["version"], *release["earlier_versions"])
    )
    files = (file for release in releases for file in release["files"])
    matches = (file for file in files if name in (file["name"], file["filename"], *file["earlier_names"]))
    return min(matches, key=lambda file: (file["id"] != file_id, file["review"] != "approved"), default=None)
