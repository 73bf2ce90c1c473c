"""Forge's mods.toml, and NeoForge's neoforge.mods.toml, which grew out of it."""

import re

from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.json_reader import parse_json
from modyard_formats.manifests.nodes import Node
from modyard_formats.manifests.package_files import PackageFiles
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import (
    exactly,
    parse_maven,
)
from modyard_formats.manifests.readers.jars import GAME, add_requirement, choose_icon, provide_nested
from modyard_formats.manifests.toml_reader import parse_toml
from modyard_formats.requirements import LISTS

_FILES = {"neoforge": "META-INF/neoforge.mods.toml", "forge": "META-INF/mods.toml"}
_LISTS_BY_TYPE = {"required": "dependencies", "optional": "optional", "incompatible": "conflicts", "discouraged": None}
_PROPERTY = re.compile(r"\$\{file\.(\w+)\}")


def read_neoforge(files: PackageFiles) -> PackageManifest | None:
    return _read(files, "neoforge")


def read_forge(files: PackageFiles) -> PackageManifest | None:
    return _read(files, "forge")


def _read(files: PackageFiles, format_name: str) -> PackageManifest | None:
    if not (entry := files.find(_FILES[format_name], folder="")):
        return None
    root = parse_toml(files.read_text(entry), files.label(entry))
    if not (mods := root["mods"].items):
        raise root.error("it has no [[mods]] section")
    mod = mods[0]
    builder = ManifestBuilder(files, format_name, entry, LISTS)
    builder.set_id(mod.required("modId"))
    builder.set_version(_fill_in_properties(files, root, mod["version"]))
    builder.set_title(mod["displayName"])
    builder.set_summary(mod["description"])
    builder.set_license(root["license"])
    builder.set_website(mod["displayURL"], root["displayURL"])
    builder.set_issue_tracker(mod["issueTrackerURL"], root["issueTrackerURL"])
    builder.set_icon(choose_icon(mod["logoFile"] or root["logoFile"]), folder="")
    for other in mods[1:]:
        builder.provide(other.required("modId"))
    # The loader ignores a table that is named after none of the jar's mods, such as the template's `examplemod`.
    tables = root["dependencies"].children if root["dependencies"].is_mapping else {}
    mod_ids = {each["modId"].text for each in mods}
    is_unbuilt = any("${" in mod_id for mod_id in mod_ids)
    dependencies = [each for name, table in tables.items() if name in mod_ids or is_unbuilt for each in table.items]
    for dependency in dependencies:
        _add_dependency(builder, dependency)
    # Until Minecraft 1.20.5, NeoForge read mods.toml too.
    named = {dependency["modId"].text for dependency in dependencies}
    loaders = tuple(name for name in ("forge", "neoforge") if name in named and format_name == "forge")
    builder.set(loaders=loaders or (format_name,))
    provide_nested(builder, files, _nested_paths(files), _read_contents)
    return builder.build()


def _add_dependency(builder: ManifestBuilder, dependency: Node) -> None:
    name, versions = dependency.required("modId"), dependency["versionRange"]
    kind = dependency["type"].text.lower() or ("required" if dependency["mandatory"].flag(default=True) else "optional")
    if kind not in _LISTS_BY_TYPE:
        raise dependency["type"].error("“type” must be required, optional, incompatible or discouraged")
    # The loader takes a bare version as advice. For the game, that advice is the version that the mod was made for.
    is_bare_game_version = name.text == GAME and re.fullmatch(r"[0-9][\w.-]*", versions.text)
    if list_name := _LISTS_BY_TYPE[kind]:
        ranges = builder.read_ranges(versions, exactly if is_bare_game_version else parse_maven)
        add_requirement(builder, list_name, name, ranges)


def _fill_in_properties(files: PackageFiles, root: Node, version: Node) -> Node:
    def look_up(match: re.Match[str]) -> str:
        value = _read_jar_version(files) if match[1] == "jarVersion" else root["properties"][match[1]].text
        return value or match[0]

    return version.with_text(_PROPERTY.sub(look_up, version.text, count=5))


def _read_jar_version(files: PackageFiles) -> str:
    if not (entry := files.find("META-INF/MANIFEST.MF", folder="")):
        return ""
    # A signed jar lists every file after the main section. A line that starts with a space continues the one before.
    main_section = files.read_text(entry, truncate=True).partition("\n\n")[0].replace("\n ", "")
    match = re.search(r"^Implementation-Version:(.*)", main_section, re.MULTILINE | re.IGNORECASE)
    return match[1].strip() if match else ""


def _nested_paths(files: PackageFiles) -> list[Node]:
    if not (entry := files.find("META-INF/jarjar/metadata.json", folder="")):
        return []
    return [jar["path"] for jar in parse_json(files.read_text(entry), files.label(entry))["jars"].items]


def _read_contents(files: PackageFiles) -> tuple[list[Node], list[Node]]:
    entry = files.find(*_FILES.values(), folder="")
    mods = parse_toml(files.read_text(entry), files.label(entry))["mods"].items if entry else []
    return [mod["modId"] for mod in mods], _nested_paths(files)
