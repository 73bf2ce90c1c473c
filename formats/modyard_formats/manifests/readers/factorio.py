"""Factorio's info.json."""

import re
from functools import partial

from modyard_formats.errors import ManifestError, quote_name
from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.json_reader import parse_json
from modyard_formats.manifests.nodes import Node
from modyard_formats.manifests.package_files import PackageFiles
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import (
    ANY,
    Ranges,
    exactly,
    leading_numbers,
    series,
)
from modyard_formats.requirements import Bound
from modyard_formats.versions import sort_key

_GAME = "base"
_DEPENDENCY = re.compile(r"(!|\?|\( ?\? ?\)|~|\+)? ?([^<>=!?~]+)(?:(<=|>=|<|>|=) ?([^\s<>=]+))?")
_LISTS_BY_PREFIX = {"": "dependencies", "~": "dependencies", "!": "conflicts"}


def read(files: PackageFiles) -> PackageManifest | None:
    if not (entry := files.find("info.json")):
        return None
    info = parse_json(files.read_text(entry), files.label(entry))
    builder = ManifestBuilder(files, "factorio", entry, ("dependencies", "optional", "conflicts"))
    builder.set_id(info.required("name"))
    builder.set_version(info["version"])
    builder.set_title(info["title"])
    builder.set_summary(info["description"])
    builder.set_website(info["homepage"])
    builder.set_icon("thumbnail.png")
    if not files.root:
        builder.warn(ManifestError("Factorio expects it inside a folder; zip the mod's folder", file=info.file))
    base = ANY
    for dependency in info["dependencies"].items:
        list_name, name, ranges = _read_dependency(builder, dependency)
        if name.text != _GAME:
            builder.require(list_name, name, ranges)
        elif list_name == "dependencies":
            base = ranges
    game = info["factorio_version"]
    builder.set_game_versions(game, builder.read_ranges(game, partial(_game_ranges, base=base)) if game else base)
    return builder.build()


def _read_dependency(builder: ManifestBuilder, dependency: Node) -> tuple[str, Node, Ranges]:
    if not (match := _DEPENDENCY.fullmatch(" ".join(dependency.text.split()))):
        raise dependency.error(f"{quote_name(dependency.text)} is not a dependency; write it like ? some-mod >= 1.2.0")
    prefix, name, operator, version = match.groups("")
    # The game ignores the version of a mod that is incompatible.
    version = "" if prefix == "!" else builder.read_exact(dependency.with_text(version))
    ranges: Ranges = [(Bound("" if operator == "=" else operator, version),)] if version else ANY
    return _LISTS_BY_PREFIX.get(prefix, "optional"), dependency.with_text(name), ranges


def _game_ranges(version: str, base: Ranges) -> Ranges:
    """A mod for 2.0 runs on every 2.0.x that its dependency on `base` allows. Factorio 1.0 also loads mods for 0.18."""
    name = leading_numbers(version, 2)
    lower, upper = series(name)
    lowest = max(
        (lower, *(each for each in base[0] if each.operator in (">=", ">"))), key=lambda b: sort_key(b.version)
    )
    others = tuple(bound for bound in base[0] if bound.operator not in (">=", ">"))
    return [*exactly(name), (lowest, upper, *others), *(exactly("1.0") if name == "0.18" else ())]
