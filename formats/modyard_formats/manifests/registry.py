"""Runs the readers that a game's profile names, and combines what they find."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from modyard_formats import requirements
from modyard_formats.archives import Archive
from modyard_formats.manifests.package_files import PackageFiles
from modyard_formats.manifests.package_manifest import PackageManifest
from modyard_formats.profiles import Profile

READERS = {
    "meta": "meta:read",
    "luanti": "luanti:read",
    "fabric": "fabric:read",
    "quilt": "quilt:read",
    "neoforge": "forge:read_neoforge",
    "forge": "forge:read_forge",
    "mrpack": "mrpack:read",
    "thunderstore": "thunderstore:read",
    "factorio": "factorio:read",
    "ksp": "ksp:read",
    "smapi": "smapi:read",
    "rimworld": "rimworld:read",
}
"""Each format's module and function in `readers`. A module is imported only when a profile asks for it."""


def read_manifest(archive: Archive, profile: Profile, *, filename: str = "") -> PackageManifest | None:
    """Returns None if the archive has no manifest that the profile knows. Raises ManifestError and ArchiveError.

    `filename` is the archive's own name. It names a Luanti mod that has neither a name nor a wrapper folder.
    """
    files = PackageFiles.of(archive, filename)
    # A newer portal may name formats that this copy of `mody` does not know.
    formats = [name for name in profile.manifests if name in READERS and name != "meta"]
    found = [manifest for name in formats if (manifest := _run_reader(name, files))]
    meta = _run_reader("meta", files)
    if not found:
        return meta
    manifest = _merge_loaders(found, profile) if len(found) > 1 and all(each.loaders for each in found) else found[0]
    overrides = {key: getattr(meta, key, None) for key in ("version", *requirements.LISTS)}
    changes: dict[str, Any] = {key: value for key, value in overrides.items() if value is not None}
    return replace(manifest, title=manifest.title or manifest.native_id, **changes)


def _run_reader(name: str, files: PackageFiles) -> PackageManifest | None:
    module, _, function = READERS[name].partition(":")
    manifest: PackageManifest | None = getattr(import_module(f"{__package__}.readers.{module}"), function)(files)
    return manifest


def _merge_loaders(found: list[PackageManifest], profile: Profile) -> PackageManifest:
    """Describes a jar that has a manifest for each of several loaders.

    A release has one list of dependencies. What only some loaders need is optional there, or else a player on Forge
    would be made to install Fabric API.
    """
    first = found[0]

    def collect(key: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(value for each in found for value in getattr(each, key) or ()))

    def shared(key: str) -> tuple[str, ...]:
        names = set.intersection(*({_name_of(entry) for entry in getattr(each, key) or ()} for each in found))
        return tuple(entry for entry in getattr(first, key) or () if _name_of(entry) in names)

    dependencies = shared("dependencies")
    settled = {*map(_name_of, dependencies), *profile.supplied}
    partial = [entry for entry in collect("dependencies") if _name_of(entry) not in settled]
    optional = {_name_of(entry): entry for entry in (*collect("optional"), *partial) if _name_of(entry) not in settled}
    warnings = collect("warnings")
    if partial:
        names = ", ".join(dict.fromkeys(map(_name_of, partial[:10])))
        warnings += (f"Only some of this file's loaders require {names}, so the release lists that as optional.",)
    texts = ("native_id", "title", "summary", "license", "website", "source_url", "issues_url", "version", "icon")
    changes: dict[str, Any] = {key: next(filter(None, (getattr(each, key) for each in found)), None) for key in texts}
    other_ids = [requirements.to_name(each.native_id) for each in found if each.native_id]
    provides = [*collect("provides"), *(name for name in other_ids if name != changes["native_id"])]
    return replace(
        first,
        dependencies=dependencies,
        optional=tuple(optional.values())[: requirements.MAX_IN_LIST],
        conflicts=shared("conflicts"),
        provides=tuple(dict.fromkeys(provides))[: requirements.MAX_IN_LIST],
        game_version_ranges=collect("game_version_ranges"),
        loaders=collect("loaders"),
        warnings=warnings,
        **changes,
    )


def _name_of(requirement: str) -> str:
    return requirements.parse_stored(requirement)[0].name.lower()
