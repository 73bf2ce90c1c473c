"""Thunderstore's manifest.json, which mods for BepInEx have."""

import re

from modyard_formats.errors import quote_name
from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.json_reader import parse_json
from modyard_formats.manifests.package_files import PackageFiles
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import (
    at_least,
)

_DEPENDENCY = re.compile(r"[\w.-]+-(\w+)-([0-9]+\.[0-9]+\.[0-9]+)", re.ASCII)


def read(files: PackageFiles) -> PackageManifest | None:
    if not (entry := files.find("manifest.json")):
        return None
    package = parse_json(files.read_text(entry), files.label(entry))
    name = package.required("name")
    builder = ManifestBuilder(files, "thunderstore", entry, ("dependencies",))
    builder.set_id(name)
    builder.set_title(name.with_text(builder.read_exact(name).replace("_", " ")))
    builder.set_version(package["version_number"])
    builder.set_summary(package["description"])
    builder.set_website(package["website_url"])
    builder.set_icon("icon.png")
    for dependency in package["dependencies"].items:
        if not (text := builder.read_exact(dependency)):
            continue
        if not (match := _DEPENDENCY.fullmatch(text)):
            raise dependency.error(f"{quote_name(text)} is not a dependency; write it like Owner-Name-1.2.3")
        # A manifest does not name its own owner, so only the name finds the mod. Mod managers take any newer version.
        builder.require("dependencies", dependency.with_text(match[1]), at_least(match[2]))
    return builder.build()
