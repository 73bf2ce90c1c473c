"""RimWorld's About/About.xml."""

from modyard_formats.errors import ManifestError
from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.nodes import Node
from modyard_formats.manifests.package_files import PackageFiles, folder_of
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import (
    ANY,
    Ranges,
    exactly,
    leading_numbers,
    union,
)
from modyard_formats.manifests.xml_reader import parse_xml
from modyard_formats.versions import sort_key

_FILE = "About/About.xml"


def read(files: PackageFiles) -> PackageManifest | None:
    # If About is the mod's only folder, it looks like a wrapper.
    if not (entry := files.find(_FILE) or files.find(_FILE, folder="")):
        return None
    about = parse_xml(files.read_text(entry), files.label(entry))
    builder = ManifestBuilder(files, "rimworld", entry, ("dependencies", "conflicts"))
    builder.set_id(about["packageId"])
    builder.set_version(about["modVersion"] or _read_manager_version(builder, files, folder_of(entry)))
    builder.set_title(about["name"])
    builder.set_summary(_with_line_breaks(about["shortDescription"] or about["description"]))
    builder.set_website(about["url"])
    builder.set_icon("Preview.png", "Preview.jpg", "ModIcon.png", folder=folder_of(entry))
    supported = about["supportedVersions"] or about["targetVersion"]
    ranges = union(builder.read_ranges(each, _release_series) for each in supported.items)
    builder.set_game_versions(supported, ranges)
    # A release has one list of dependencies, so it gets that of the newest game version.
    newest = max((bound.version for bounds in ranges for bound in bounds), key=sort_key, default="")
    for dependency in _list_for_version(about, "modDependencies", newest):
        if dependency.is_mapping and dependency["packageId"]:
            names = [dependency["packageId"], *dependency["alternativePackageIds"].items]
            builder.require_any("dependencies", [(name, ANY) for name in names])
        else:
            builder.warn(dependency.error("this dependency has no packageId, so it was left out, as in the game"))
    for name in _list_for_version(about, "incompatibleWith", newest):
        builder.require("conflicts", name)
    return builder.build()


def _release_series(version: str) -> Ranges:
    return exactly(leading_numbers(version.lstrip("vV"), 2))


def _list_for_version(about: Node, key: str, version: str) -> list[Node]:
    """The list for one game version replaces the general list, even if it is empty."""
    specific = about[f"{key}ByVersion"][f"v{version}"]
    return (about[key] if specific.value is None else specific).items


def _with_line_breaks(node: Node) -> Node:
    """The game takes a backslash and an n for a line break."""
    return node.with_text(node.text.replace("\\n", "\n")) if isinstance(node.value, str) else node


def _read_manager_version(builder: ManifestBuilder, files: PackageFiles, folder: str) -> Node:
    """Mod managers read a version from Manifest.xml. The game does not, so a fault in it is only a warning."""
    if entry := files.find("Manifest.xml", folder=folder):
        try:
            return parse_xml(files.read_text(entry), files.label(entry))["version"]
        except ManifestError as error:
            builder.warn(error)
    return Node(None, "")
