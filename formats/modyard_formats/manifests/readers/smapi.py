"""SMAPI's manifest.json, which mods for Stardew Valley have."""

import re
from collections import Counter
from collections.abc import Iterator

from modyard_formats.archives import ArchiveEntry
from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.json_reader import parse_json
from modyard_formats.manifests.nodes import Node
from modyard_formats.manifests.package_files import PackageFiles, folder_of
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import (
    at_least,
)
from modyard_formats.versions import sort_key

_FILE = "manifest.json"


def read(files: PackageFiles) -> PackageManifest | None:
    mods = [(entry, parse_json(files.read_text(entry), files.label(entry))) for entry in _find_manifests(files)]
    if not mods:
        return None
    needed = Counter(each["UniqueID"].text.lower() for _, mod in mods for each in _list_dependencies(mod))
    # A mod often comes with content packs. The main one has the code, or is the one that the others need.
    entry, main = max(mods, key=lambda pair: (bool(pair[1]["EntryDll"]), needed[pair[1]["UniqueID"].text.lower()]))
    builder = ManifestBuilder(files, "smapi", entry, ("dependencies", "optional"))
    builder.set_id(main.required("UniqueID"))
    builder.set_version(_as_text(main["Version"]))
    builder.set_title(main["Name"])
    builder.set_summary(main["Description"])
    builder.set_website(*map(_find_page, main["UpdateKeys"].items))
    builder.set_source(*map(_find_page, main["UpdateKeys"].items))
    builder.set_icon("icon.png", folder=folder_of(entry))
    game = max((mod["MinimumGameVersion"] for _, mod in mods), key=lambda node: (bool(node), sort_key(node.text[:100])))
    builder.set_game_versions(game, builder.read_ranges(game, at_least))
    for _, mod in mods:
        if mod is not main:
            builder.provide(mod.required("UniqueID"))
        for dependency in _list_dependencies(mod):
            list_name = "dependencies" if dependency["IsRequired"].flag(default=True) else "optional"
            ranges = builder.read_ranges(_as_text(dependency["MinimumVersion"]), at_least)
            builder.require(list_name, dependency.required("UniqueID"), ranges)
    return builder.build()


def _find_manifests(files: PackageFiles) -> Iterator[ArchiveEntry]:
    """Like SMAPI, it does not look inside a mod's folder for more mods, and skips dot folders."""
    last_found = None
    entries = (entry for path, entry in files.entries.items() if path.rpartition("/")[2] == _FILE)
    for entry in sorted(entries, key=lambda entry: folder_of(entry).lower()):
        folder = folder_of(entry).lower()
        if "/." not in f"/{folder}" and (last_found is None or not folder.startswith(last_found)):
            last_found = folder
            yield entry


def _list_dependencies(mod: Node) -> list[Node]:
    return [*mod["ContentPackFor"].items, *mod["Dependencies"].items]


def _as_text(version: Node) -> Node:
    """Old manifests give a version as an object."""
    if not version.is_mapping:
        return version
    numbers = ".".join(version[f"{part}Version"].text or "0" for part in ("Major", "Minor", "Patch"))
    build = version["Build"].text
    return version.with_text(numbers if build in ("", "0") else f"{numbers}-{build}")


def _find_page(update_key: Node) -> Node:
    text = update_key.text if isinstance(update_key.value, str) else ""
    match = re.fullmatch(r"github: ?([\w.-]+/[\w.-]+)", text, re.IGNORECASE)
    return update_key.with_text(f"https://github.com/{match[1]}" if match else "")
