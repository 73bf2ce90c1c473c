"""What the manifests of Minecraft's loaders have in common."""

import re
from collections.abc import Callable

from modyard_formats.errors import ManifestError, quote_name
from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.nodes import Node
from modyard_formats.manifests.package_files import PackageFiles
from modyard_formats.manifests.ranges import (
    Ranges,
)

GAME = "minecraft"
_FABRIC_API_PART = re.compile(r"fabric(?:-api-base|-[a-z0-9-]+-v[0-9]+)?")


def add_requirement(builder: ManifestBuilder, list_name: str, name: Node, ranges: Ranges) -> None:
    if name.text.lower() == GAME:
        if list_name == "dependencies":
            builder.set_game_versions(name, ranges)
    elif list_name != "conflicts" and _FABRIC_API_PART.fullmatch(name.text):
        # Fabric API provides these names. A provided name has no version, so nothing could meet a range.
        builder.require(list_name, name)
    else:
        builder.require(list_name, name, ranges)


def provide_nested(
    builder: ManifestBuilder,
    files: PackageFiles,
    paths: list[Node],
    read_contents: Callable[[PackageFiles], tuple[list[Node], list[Node]]],
) -> None:
    """Provides the mods of the jars at `paths`. `read_contents` returns a jar's ids, and the paths of its own jars."""
    for path in paths:
        try:
            if not (entry := files.find(path.text.lstrip("/"), folder="")):
                raise path.error(f"the jar does not contain {quote_name(path.text)}")
            with files.open_nested(entry) as nested:
                names, inner_paths = read_contents(nested)
                for name in names:
                    builder.provide(name)
                provide_nested(builder, nested, inner_paths, read_contents)
        except ManifestError as error:
            builder.warn(error)


def choose_icon(icon: Node) -> str:
    """The value is a path, or an object with a path for each width."""
    if icon.is_mapping and icon:
        icon = icon.children[max(icon.children, key=lambda width: (len(width), width))]
    return icon.text if isinstance(icon.value, str) else ""


def join_licenses(licenses: Node) -> Node:
    names = (each["id"] or each["name"] if each.is_mapping else each for each in licenses.items)
    return licenses.with_text(", ".join(name.text for name in names if isinstance(name.value, str)))
