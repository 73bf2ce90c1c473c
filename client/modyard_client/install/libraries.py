"""Copies a release from a local library into the cache as a zip, so that it gets the same checks as a download."""

import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from modyard_client.disk import hash_file
from modyard_client.errors import CommandError, ExitCode
from modyard_client.game.folder import GameFolder
from modyard_client.game.lock_file import LockedElement
from modyard_client.portal.downloads import cache_path, is_cached
from modyard_client.zips.packer import pack


def copy_to_cache(location: Path, cache: Path) -> str:
    """Returns the zip's SHA-256."""
    (cache / "zips").mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=cache) as temporary_folder:
        zip_path = Path(temporary_folder, "bundle.zip")
        if location.is_dir():
            pack(location, zip_path, from_library=True)
        else:
            shutil.copyfile(location, zip_path)
        sha256 = hash_file(zip_path)
        zip_path.replace(cache_path(cache, sha256))
    return sha256


def ensure_source(game: GameFolder, locked: LockedElement) -> LockedElement:
    """Makes sure that a library's zip is in the cache, or else falls back to the portal's files.

    A lock file from another machine can name a zip that this machine's libraries lack.
    """
    cache = game.session.configuration.cache
    if not locked.library_zip or is_cached(cache, locked.library_zip):
        return locked
    releases = (
        definition.find_release(locked.release.version)
        for definition in game.lookup.definitions(locked.id)
        if definition.id == locked.id
    )
    if any(
        release and release.location and copy_to_cache(release.location, cache) == locked.library_zip
        for release in releases
    ):
        return locked
    problem = f"{locked.id} {locked.release.version} came from a library, and none here has the same files"
    if not locked.release.files:
        raise CommandError(ExitCode.NOT_FOUND, f"{problem}. Add that library to client.yml, or remove the element.")
    game.session.terminal.warn(f"{problem}. The portal's are used.")
    return replace(locked, library_zip=None)
