"""The steps of `mody publish`: check the zip, find the author's mod, and add the zip to it."""

import hashlib
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote

from modyard_client.elements.meta import ElementMeta, read_meta_to_publish
from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.api import PortalClient
from modyard_client.portal.uploads import upload
from modyard_client.session import CommandSession
from modyard_client.zips.unpacker import Unpacker
from modyard_formats.archives.paths import check_no_collisions, check_valid_on_windows
from modyard_formats.errors import ArchiveError, ManifestError
from modyard_formats.manifests import META_YML

_CHECK_SECONDS = 660
"""The portal holds an edit for up to ten minutes while it checks the zip."""


def inspect_zip(session: CommandSession, zip_file: Path) -> ElementMeta:
    """Returns the zip's meta.yml. A zip that no player could install is refused here, before it is uploaded."""
    with zip_file.open("rb") as file:
        unpacker = Unpacker(file, session.configuration.max_unpacked_gib << 30)
        try:
            check_valid_on_windows([*unpacker.files, *unpacker.folders])
            check_no_collisions(unpacker.files, ignore_case=True)
        except ArchiveError as error:
            session.terminal.warn(f"Not every player will be able to install this. {error}")
        try:
            return read_meta_to_publish(unpacker.archive)
        except ManifestError as error:
            raise CommandError(ExitCode.BAD_BUNDLE, error.describe(META_YML)) from None


def find_mod(portal: PortalClient, name: str, title: str | None) -> Any:
    """Looks among the caller's own mods first. A mod with `title` matches too, so that --create can be run twice."""
    own_mods: list[Any] = []
    for page in count(1):
        response = portal.call("GET", "mods", params={"mine": "true", "per_page": 100, "page": page})
        own_mods += response["items"]
        if not response["items"] or len(own_mods) >= response["total"]:
            break
    matching = [mod for mod in own_mods if name.lower() in (mod["id"], mod["slug"], mod["element_id"].lower())]
    matching += [mod for mod in own_mods if mod["title"] == title]
    if title and not matching:
        return None
    try:
        return portal.call("GET", f"mods/{matching[0]['id'] if matching else quote(name, safe='')}")
    except CommandError as error:
        if error.exit_code is not ExitCode.NOT_FOUND:
            raise
        raise CommandError(ExitCode.NOT_FOUND, f"You have no mod called {name}. Add --create to make it.") from None


def add_zip(session: CommandSession, mod: Any, zip_file: Path, name: str, sha256: str, version: str, diff: Any) -> Any:
    """Returns the mod as it is afterwards. A zip that the release already has is not sent again."""
    key = hashlib.sha256(f"{session.address} {mod['id']} {name} {sha256}".encode()).hexdigest()
    resume_file = session.configuration.cache / "uploads" / key
    if file := find_file(mod, sha256, version):
        if change := diff["releases"].get(version):  # A change of price may have renamed the version since.
            diff = {**diff, "releases": {file["version"]: change}}
    else:
        with session.terminal.progress(name, zip_file.stat().st_size) as progress:
            upload_id = upload(session.portal, mod["id"], zip_file, name, resume_file, progress)
        diff = {**diff, "files": {"add": [{"upload": upload_id, "version": version}]}}
    mod = session.portal.call("PATCH", f"mods/{mod['id']}", json=diff, timeout=_CHECK_SECONDS)
    resume_file.unlink(missing_ok=True)
    return mod


def find_file(mod: Any, sha256: str, version: str) -> Any:
    versions = [
        release["version"]
        for release in mod["releases"]
        if version in (release["version"], *release["earlier_versions"])
    ]
    return next((file for file in mod["files"] if file["sha256"] == sha256 and file["version"] in versions), None)
