"""A release from a local library goes through the cache as a zip, and so meets the same checks as a download."""

import shutil
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from modyard_client.disk import sha256_of
from modyard_client.errors import Exit, Failure
from modyard_client.game.folder import Game
from modyard_client.game.lock_file import Locked
from modyard_client.portal.downloads import cache_path, is_cached
from modyard_client.zips.packer import pack


def borrow(location: Path, cache: Path) -> str:
    """Returns the zip's SHA-256."""
    (cache / "zips").mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=cache) as scratch:
        draft = Path(scratch, "bundle.zip")
        if location.is_dir():
            pack(location, draft, from_library=True)
        else:
            shutil.copyfile(location, draft)
        sha256 = sha256_of(draft)
        draft.replace(cache_path(cache, sha256))
    return sha256


def with_source(game: Game, one: Locked) -> Locked:
    """A lock made on another machine can name a library's zip that this one lacks."""
    cache = game.session.configuration.cache
    if not one.library_zip or is_cached(cache, one.library_zip):
        return one
    releases = (found.release(one.release.version) for found in game.lookup.known(one.id) if found.id == one.id)
    if any(release and release.location and borrow(release.location, cache) == one.library_zip for release in releases):
        return one
    lack = f"{one.id} {one.release.version} came from a library, and none here has the same files"
    if not one.release.files:
        raise Failure(Exit.NOT_FOUND, f"{lack}. Add that library to client.yml, or remove the element.")
    game.session.terminal.warn(f"{lack}. The portal's are used.")
    return replace(one, library_zip=None)
