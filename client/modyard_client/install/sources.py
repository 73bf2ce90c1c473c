"""Describes a locked release for the installer: its files in the cache, and the rules that place them."""

import hashlib
from contextlib import suppress
from functools import partial
from pathlib import Path

import yaml

from modyard_client.disk import encode_json
from modyard_client.elements.definitions import Release
from modyard_client.elements.meta import ElementMeta, write_meta
from modyard_client.game.folder import GameFolder
from modyard_client.game.lock_file import LockedElement
from modyard_client.install.staging import ElementSource
from modyard_client.portal.downloads import cache_path
from modyard_client.zips.unpacker import MAX_ENTRIES
from modyard_formats.archives import open_archive
from modyard_formats.candidates import Target, rank_releases
from modyard_formats.errors import FormatError, ManifestError
from modyard_formats.file_types import get_extension, is_opaque
from modyard_formats.install_layout import Package, get_install_name
from modyard_formats.manifests import META_YML, read_manifest
from modyard_formats.manifests.yaml_reader import load_mapping


def is_in_place(game: GameFolder, locked: LockedElement, *, every_file: bool = False) -> bool:
    """Whether the game folder holds this release. Without `every_file`, only one of its files is looked for on disk."""
    receipt, folder = game.receipts.get(locked.id), _find_own_folder(game, locked)
    expected = (folder, locked.release.content_version, sorted(locked.zips), _digest_layout(game, locked))
    if receipt is None or (receipt.folder, receipt.content_version, receipt.zips, receipt.layout) != expected:
        return False
    locations = receipt.locate_files(locked.id)
    exist = ((game.session.game / location).exists() for location in locations.values())
    if every_file:
        return all(exist)
    meta = f"{folder}/{META_YML}"
    return (game.session.game / locations.get(meta, meta)).exists() if game.portal_game.is_generic else any(exist)


def build_source(game: GameFolder, locked: LockedElement) -> ElementSource:
    filenames = {locked.library_zip: "library.zip"} if locked.library_zip else {}
    filenames = filenames or {file.sha256: file.filename for file in locked.release.files}
    cache = game.session.configuration.cache
    packages = {cache_path(cache, sha256): _build_package(locked, name) for sha256, name in filenames.items()}
    return ElementSource(
        locked.id,
        _find_own_folder(game, locked),
        locked.release.content_version,
        locked.zips,
        _select_for_loader(game, packages) if _has_a_choice_of_files(game, locked) else packages,
        _digest_layout(game, locked),
        partial(_build_meta_yml, locked),
    )


def list_roots(game: GameFolder, elements: set[str]) -> set[str]:
    """Returns the folders that hold the mods. They may be links, and they stay when they are empty."""
    if game.portal_game.is_generic:
        return {game.session.configuration.type_folder(element.partition(".")[0]) for element in elements}
    profile = game.portal_game.profile
    return {profile.folder, *profile.folders_by_kind.values(), *profile.merge_folders}


def _build_package(locked: LockedElement, filename: str) -> Package:
    release = locked.release
    return Package(locked.id, locked.slug, release.native_id, release.kind, release.content_version, filename)


def _find_own_folder(game: GameFolder, locked: LockedElement) -> str:
    element_folder = game.session.configuration.element_folder(locked.id)  # This also checks the id.
    profile = game.portal_game.profile
    if profile.install != "unpack":
        return element_folder if game.portal_game.is_generic else ""
    folder = profile.folders_by_kind.get(locked.release.kind, profile.folder)
    return f"{folder}/{get_install_name(profile, _build_package(locked, ''))}".lstrip("/")


def _digest_layout(game: GameFolder, locked: LockedElement) -> str:
    if game.portal_game.is_generic:
        return ""
    profile, release = game.portal_game.profile, locked.release
    rules = [profile.install, profile.folder, dict(profile.folders_by_kind), profile.filename, profile.merge_folders]
    loader = game.target.loader if _has_a_choice_of_files(game, locked) else None
    return hashlib.sha256(encode_json([*rules, release.native_id, release.kind, loader])).hexdigest()[:16]


def _has_a_choice_of_files(game: GameFolder, locked: LockedElement) -> bool:
    return bool(game.target.loader) and len(locked.release.files) > 1 and len(locked.release.loaders) > 1


def _select_for_loader(game: GameFolder, packages: dict[Path, Package]) -> dict[Path, Package]:
    """A release may hold one jar for each loader, and only each jar's own manifest says which."""
    loaders = {cached: _read_loaders(game, cached, package) for cached, package in packages.items()}
    builds = [Release("", "", loaders=each) for each in loaders.values() if each]
    best = rank_releases(builds, None, Target(loader=game.target.loader))
    if not best:
        return packages
    wanted = str(game.target.loader) if game.target.loader in best[0].loaders else best[0].loaders[0]
    return {cached: package for cached, package in packages.items() if wanted in (loaders[cached] or [wanted])}


def _read_loaders(game: GameFolder, cached: Path, package: Package) -> tuple[str, ...]:
    if not is_opaque(extension := get_extension(package.filename)):
        with suppress(FormatError), cached.open("rb") as file:
            if manifest := read_manifest(open_archive(file, extension, MAX_ENTRIES), game.portal_game.profile):
                return tuple(manifest.loaders)
    return ()


def _build_meta_yml(locked: LockedElement, packed_meta: bytes | None) -> bytes:
    """Returns the meta.yml to install.

    The portal's values replace those in the zip, because the author may have edited the version or the lists there. The
    zip's other keys are kept.
    """
    meta = ElementMeta.from_release(locked.definition, locked.release)
    other_keys = {}
    with suppress(ManifestError):
        other_keys = {
            key: value
            for key, value in load_mapping(packed_meta or b"").items()
            if key.strip().lower() not in vars(meta)
        }
    return write_meta(meta) + (yaml.safe_dump(other_keys, allow_unicode=True, encoding="utf-8") if other_keys else b"")
