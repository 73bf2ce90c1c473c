"""Quilt's quilt.mod.json."""

from functools import partial

from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.json_reader import parse_json
from modyard_formats.manifests.nodes import Node
from modyard_formats.manifests.package_files import PackageFiles
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import (
    ANY,
    Ranges,
    intersection,
    parse_semver,
    union,
)
from modyard_formats.manifests.readers import fabric
from modyard_formats.manifests.readers.jars import add_requirement, choose_icon, join_licenses, provide_nested
from modyard_formats.requirements import LISTS

_FILE = "quilt.mod.json"


def read(files: PackageFiles) -> PackageManifest | None:
    if not (entry := files.find(_FILE, folder="")):
        return None
    mod = parse_json(files.read_text(entry), files.label(entry)).required("quilt_loader")
    metadata = mod["metadata"]
    builder = ManifestBuilder(files, "quilt", entry, LISTS)
    builder.set(loaders=("quilt",))
    builder.set_id(mod.required("id"))
    builder.set_version(mod["version"])
    builder.set_title(metadata["name"])
    builder.set_summary(metadata["description"])
    builder.set_license(join_licenses(metadata["license"]))
    builder.set_website(metadata["contact"]["homepage"], metadata["contact"]["sources"])
    builder.set_source(metadata["contact"]["sources"])
    builder.set_issue_tracker(metadata["contact"]["issues"])
    builder.set_icon(choose_icon(metadata["icon"]), folder="")
    for dependency in mod["depends"].items:
        is_optional = dependency.is_mapping and dependency["optional"].flag(default=False)
        list_name = "optional" if is_optional else "dependencies"
        choices = [*dependency.items, *(dependency["unless"].items if dependency.is_mapping else ())]
        if len(choices) == 1:
            add_requirement(builder, list_name, *_read_reference(builder, choices[0]))
        else:
            builder.require_any(list_name, [_read_reference(builder, choice) for choice in choices])
    for broken in mod["breaks"].items:
        # A list breaks the mod only if all of it is there, and `unless` lifts a conflict. Our notation has neither.
        if len(broken.items) == 1 and not (broken.is_mapping and broken["unless"]):
            add_requirement(builder, "conflicts", *_read_reference(builder, broken.items[0]))
    for alias in mod["provides"].items:
        builder.provide(_read_id(alias))
    provide_nested(builder, files, mod["jars"].items, _read_contents)
    return builder.build()


def _read_id(reference: Node) -> Node:
    """An id may follow a Maven group, as in `org.quiltmc:qsl`."""
    name = reference.required("id") if reference.is_mapping else reference
    return name.with_text(name.text.rpartition(":")[2])


def _read_reference(builder: ManifestBuilder, reference: Node) -> tuple[Node, Ranges]:
    return _read_id(reference), _read_versions(builder, reference["versions"]) if reference.is_mapping else ANY


def _read_versions(builder: ManifestBuilder, versions: Node) -> Ranges:
    if versions.is_mapping and versions["all"]:
        try:
            return intersection(_read_versions(builder, each) for each in versions["all"].items)
        except ValueError:
            raise versions.error("the range has too many alternatives") from None
    if versions.is_mapping or isinstance(versions.value, list):
        choices = versions["any"] if versions.is_mapping else versions
        return union(_read_versions(builder, each) for each in choices.items)
    return builder.read_ranges(versions, partial(parse_semver, default_operator="^"))


def _read_contents(files: PackageFiles) -> tuple[list[Node], list[Node]]:
    if not (entry := files.find(_FILE, folder="")):
        return fabric.read_contents(files)
    mod = parse_json(files.read_text(entry), files.label(entry))["quilt_loader"]
    return [mod["id"], *map(_read_id, mod["provides"].items)], mod["jars"].items
