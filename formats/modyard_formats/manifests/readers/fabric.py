"""Fabric's fabric.mod.json."""

from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.json_reader import parse_json
from modyard_formats.manifests.nodes import Node
from modyard_formats.manifests.package_files import PackageFiles
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import (
    parse_semver,
    union,
)
from modyard_formats.manifests.readers.jars import add_requirement, choose_icon, join_licenses, provide_nested
from modyard_formats.requirements import LISTS

_FILE = "fabric.mod.json"
# Fabric's own `conflicts` is not here: the game only logs it, and starts.
_LISTS = {"depends": "dependencies", "recommends": "optional", "suggests": "optional", "breaks": "conflicts"}


def read(files: PackageFiles) -> PackageManifest | None:
    if not (entry := files.find(_FILE, folder="")):
        return None
    mod = parse_json(files.read_text(entry), files.label(entry))
    builder = ManifestBuilder(files, "fabric", entry, LISTS)
    builder.set(loaders=("fabric",))
    builder.set_id(mod.required("id"))
    builder.set_version(mod["version"])
    builder.set_title(mod["name"])
    builder.set_summary(mod["description"])
    builder.set_license(join_licenses(mod["license"]))
    builder.set_website(mod["contact"]["homepage"], mod["contact"]["sources"])
    builder.set_source(mod["contact"]["sources"])
    builder.set_issue_tracker(mod["contact"]["issues"])
    builder.set_icon(choose_icon(mod["icon"]), folder="")
    for key, list_name in _LISTS.items():
        for name, versions in mod[key].children.items():
            ranges = union(builder.read_ranges(each, parse_semver) for each in versions.items)
            add_requirement(builder, list_name, versions.with_text(name), ranges)
    for alias in mod["provides"].items:
        builder.provide(alias)
    provide_nested(builder, files, _nested_paths(mod), read_contents)
    return builder.build()


def read_contents(files: PackageFiles) -> tuple[list[Node], list[Node]]:
    """Returns a nested jar's ids, and the paths of its own jars."""
    if not (entry := files.find(_FILE, folder="")):
        return [], []
    mod = parse_json(files.read_text(entry), files.label(entry))
    return [mod["id"], *mod["provides"].items], _nested_paths(mod)


def _nested_paths(mod: Node) -> list[Node]:
    return [jar["file"] for jar in mod["jars"].items]
