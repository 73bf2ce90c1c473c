"""A Modrinth modpack's modrinth.index.json. The pack lists its mods by address, so it has no dependencies."""

from modyard_formats.manifests.builder import ManifestBuilder
from modyard_formats.manifests.json_reader import parse_json
from modyard_formats.manifests.package_files import PackageFiles
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.manifests.ranges import (
    exactly,
)

_MAX_SIZE = 2 << 20
_LOADERS = {"fabric-loader": "fabric", "quilt-loader": "quilt", "forge": "forge", "neoforge": "neoforge"}


def read(files: PackageFiles) -> PackageManifest | None:
    if not (entry := files.find("modrinth.index.json", folder="")):
        return None
    index = parse_json(files.read_text(entry, max_size=_MAX_SIZE), files.label(entry))
    needs = index["dependencies"]
    builder = ManifestBuilder(files, "mrpack", entry)
    builder.set(kind="modpack", loaders=tuple(loader for key, loader in _LOADERS.items() if needs[key]))
    builder.set_version(index["versionId"])
    builder.set_title(index["name"])
    builder.set_summary(index["summary"])
    builder.set_icon("icon.png", "overrides/icon.png", folder="")
    builder.set_game_versions(needs["minecraft"], builder.read_ranges(needs["minecraft"], exactly))
    return builder.build()
