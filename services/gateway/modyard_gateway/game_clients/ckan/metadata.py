"""A release as the JSON of a `.ckan` file."""

import re
from typing import Any
from urllib.parse import quote

from modyard_contracts.elements import Element, bundle_url
from modyard_formats.names import remove_direction_controls
from modyard_formats.versions import sort_key
from modyard_gateway.game_clients.ckan.licenses import to_ckan_license
from modyard_gateway.game_clients.ckan.relationships import Json, Relationships, get_identifier

_SPEC_VERSION = "v1.35"
_STATUSES = {"stable": "stable", "beta": "testing", "alpha": "development"}
_KSP_VERSION = re.compile(r"[0-9]+(\.[0-9]+){0,2}")


def build_metadata(mod: Any, release: Any, relationships: Relationships, public_url: str) -> Json | None:
    """Return None for a release that has nothing for CKAN to install."""
    download = _describe_download(mod, release, public_url)
    if not download["install"]:
        return None
    identifier = get_identifier(mod["slug"])
    provided = {get_identifier(name) for name in (*release["provides"], mod["native_id"] or mod["slug"])}
    optional = {
        "tags": sorted({get_identifier(tag).lower() for tag in mod["tags"] if tag.isascii()}),
        "depends": relationships.translate(release["dependencies"]),
        "suggests": relationships.translate(release["optional"]),
        "conflicts": relationships.translate_conflicts(release["conflicts"]),
        "provides": sorted(provided - {identifier}),
    }
    return {
        "spec_version": _SPEC_VERSION,
        "identifier": identifier,
        "name": remove_direction_controls(mod["title"]),
        "abstract": remove_direction_controls("Deprecated. " * mod["deprecated"] + (mod["summary"] or mod["title"])),
        "author": mod["author"]["username"],
        "license": to_ckan_license(mod["license"]),
        "version": release["version"],
        "release_status": _STATUSES[release["channel"]],
        "release_date": release["released_at"],
        "resources": {"homepage": f"{public_url}/mods/{mod['slug']}", **_describe_links(mod)},
        **describe_game_versions(release["game_versions"], release["game_version_ranges"]),
        **{key: value for key, value in optional.items() if value},
        **download,
    }


def _describe_links(mod: Any) -> Json:
    """CKAN's schema wants URIs, which are in ASCII and have no spaces."""
    links = {"repository": mod["source_url"], "bugtracker": mod["issues_url"]}
    return {key: quote(url, safe="%/:?#[]@!$&'()*+,;=") for key, url in links.items() if url}


def describe_game_versions(versions: list[str], ranges: list[str]) -> Json:
    """CKAN has one range for each release, so this covers everything from the lowest version to the highest."""
    spans = [_get_span(each) for each in (*ranges, *(each for each in versions if _KSP_VERSION.fullmatch(each)))]
    lows, highs = [low for low, _ in spans], [high for _, high in spans]
    low = min(lows, key=sort_key) if lows and all(lows) else None
    # To CKAN, 1.12 includes every 1.12.x, so as an upper bound it is above 1.12.5.
    high = max(highs, key=lambda each: sort_key(f"{each}.999999")) if highs and all(highs) else None
    if low == high:
        return {"ksp_version": low or "any"}
    return {key: value for key, value in (("ksp_version_min", low), ("ksp_version_max", high)) if value}


def _get_span(version_range: str) -> tuple[str, str]:
    """Return the lowest and the highest version. Either is empty if the range is open at that end."""
    low = high = ""
    for bound in version_range.split(","):
        if match := _KSP_VERSION.search(bound):
            operator, version = bound[: match.start()].strip("v "), match[0]
            low = version if operator in ("", ">", ">=") else low
            high = version if operator in ("", "<=") else _get_previous(version) if operator == "<" else high
    return low, high


def _get_previous(version: str) -> str:
    numbers = [int(part) for part in version.split(".")]
    while len(numbers) > 1 and not numbers[-1]:
        numbers.pop()
    return ".".join(map(str, [*numbers[:-1], max(numbers[-1] - 1, 0)]))


def _describe_download(mod: Any, release: Any, public_url: str) -> Json:
    files = release["files"]
    if len(files) == 1 and (file := files[0])["extension"] == "zip":
        return {
            "download": public_url + file["url"],
            "download_size": file["size"],
            "download_hash": {"sha256": file["sha256"].upper()},
            "download_content_type": "application/zip",
            "install": _build_rules([(each["source"], each["folder"]) for each in file["placements"]]),
        }
    # CKAN takes one zip for each release, so a 7z or several files come as a bundle. Its hash is not known beforehand.
    placements = [each for file in files for each in file["placements"]]
    in_bundle = {(f"{each['folder']}/{each['source'].rpartition('/')[2]}", each["folder"]) for each in placements}
    url = bundle_url([str(Element(mod["element_id"], release["version"]))], layout="game")
    return {"download": public_url + url, "install": _build_rules(sorted(in_bundle))}


def _build_rules(placements: list[tuple[str, str]]) -> list[Json]:
    return [{"file": source, "install_to": folder} for source, folder in placements if _is_allowed(folder)]


def _is_allowed(folder: str) -> bool:
    return bool(re.fullmatch(r"GameData(/.+)?|Ships(/(SPH|VAB|Script|@thumbs/(SPH|VAB)))?", folder))
