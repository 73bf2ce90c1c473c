"""Finding the author's mod, and adding a zip to it."""

import hashlib
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote

from modyard_client.elements.meta import MAX_BYTES, META, BadYaml, Meta, read_meta
from modyard_client.errors import Exit, Failure
from modyard_client.portal.api import Portal
from modyard_client.portal.uploads import upload
from modyard_client.session import Session
from modyard_client.zips import paths
from modyard_client.zips.contents import contents
from modyard_client.zips.unpacker import Bundle

_CHECK_SECONDS = 660
"""The portal holds an edit for up to ten minutes while it checks the zip."""


def inspect(session: Session, zip_file: Path) -> Meta:
    """What no player could install is refused before it is sent."""
    with zip_file.open("rb") as archive:
        bundle = Bundle.read(archive, session.configuration.max_unpacked_gib << 30)
        try:
            paths.check_for_windows([*bundle.files, *bundle.folders])
            paths.check_distinct(bundle.files, ignoring_case=True)
        except Failure as failure:
            session.terminal.warn(f"Not every player will be able to install this. {failure}")
        entry = next((entry for name, entry in bundle.files.items() if name.lower() == META), None)
        if entry and entry.file_size > MAX_BYTES:
            raise Failure(Exit.BAD_BUNDLE, f"{META} is larger than {MAX_BYTES >> 10} KiB.")
        try:
            return read_meta(b"".join(contents(archive, entry))) if entry else Meta()
        except BadYaml as error:
            raise Failure(Exit.BAD_BUNDLE, f"{META}: {error}") from None


def find_mod(portal: Portal, name: str, title: str | None) -> Any:
    """The caller's own come first. With `title`, one of that title counts, so that --create can be run twice."""
    own: list[Any] = []
    for page in count(1):
        answer = portal.call("GET", "mods", params={"mine": "true", "per_page": 100, "page": page})
        own += answer["items"]
        if not answer["items"] or len(own) >= answer["total"]:
            break
    named = [mod for mod in own if name.lower() in (mod["id"], mod["slug"], mod["element_id"].lower())]
    named += [mod for mod in own if mod["title"] == title]
    if title and not named:
        return None
    try:
        return portal.call("GET", f"mods/{named[0]['id'] if named else quote(name, safe='')}")
    except Failure as failure:
        if failure.exit_code is not Exit.NOT_FOUND:
            raise
        raise Failure(Exit.NOT_FOUND, f"You have no mod called {name}. Add --create to make it.") from None


def add_zip(session: Session, mod: Any, zip_file: Path, name: str, sha256: str, version: str, diff: Any) -> Any:
    """Returns the mod as it is afterwards. A zip that the release already has is not sent again."""
    key = hashlib.sha256(f"{session.address} {mod['id']} {name} {sha256}".encode()).hexdigest()
    memo = session.configuration.cache / "uploads" / key
    if file := file_in(mod, sha256, version):
        if change := diff["releases"].get(version):  # which may have been lettered since
            diff = {**diff, "releases": {file["version"]: change}}
    else:
        with session.terminal.progress(name, zip_file.stat().st_size) as progress:
            slot = upload(session.portal, mod["id"], zip_file, name, memo, progress)
        diff = {**diff, "files": {"add": [{"upload": slot, "version": version}]}}
    mod = session.portal.call("PATCH", f"mods/{mod['id']}", json=diff, timeout=_CHECK_SECONDS)
    memo.unlink(missing_ok=True)
    return mod


def file_in(mod: Any, sha256: str, version: str) -> Any:
    called = [one["version"] for one in mod["releases"] if version in (one["version"], *one["earlier_versions"])]
    return next((file for file in mod["files"] if file["sha256"] == sha256 and file["version"] in called), None)
