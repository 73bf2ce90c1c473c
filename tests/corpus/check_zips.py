"""Uploads, lists and downloads every sample zip. The expected result for each is worked out from the zip itself."""

import posixpath
import stat
import struct
import unicodedata
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from tests.corpus.findings import Finding
from tests.harness import User, running_portal
from tests.harness.user import succeeded

_APPLE_DOUBLE = struct.pack(">I", 0x00051607)


def main(data: Path) -> Iterator[Finding]:
    files = [path for path in sorted((data / "zips").rglob("*")) if path.is_file() and path.suffix != ".md"]
    with running_portal("embedded") as portal, ThreadPoolExecutor(3) as pool:
        author, player = portal.admin(), User(portal.url)  # An admin's files need no review.

        def check(path: Path) -> Finding:
            try:
                problems = "; ".join(_find_problems(author, player, path))
            except (AssertionError, zipfile.BadZipFile) as error:
                problems = str(error)
            return Finding(path.relative_to(data).as_posix(), problems, passed=not problems)

        yield from pool.map(check, files)


def _find_problems(author: User, player: User, path: Path) -> Iterator[str]:
    mod = author.create_mod()
    saved = author.edit(mod, files={"add": [{"upload": author.upload(mod, path.name, path)}]}, published=True)
    with zipfile.ZipFile(path) as archive:
        if cause := _expected_refusal(archive):
            if saved.status_code != 422 or cause not in saved.json()["detail"]:
                yield f"should be refused ({cause}), but got {saved.status_code} {saved.text[:200]}"
            return
        file = succeeded(saved).json()["files"][0]
        listed = list(_fetch_listing(player, f"/api/v1/mods/{mod['id']}/files/{file['id']}/entries"))
        yield from _check_listing(archive, listed)
    served = succeeded(player.get(file["url"], follow_redirects=True)).content
    if served != path.read_bytes() or file["sha256"] != sha256(served).hexdigest():
        yield "is not served bit for bit"


def _expected_refusal(archive: zipfile.ZipFile) -> str | None:
    """Return text that the portal's error must contain, or None if the portal should accept the zip."""
    if any(entry.flag_bits & 1 for entry in archive.infolist()):
        return "password"
    for entry in archive.infolist():
        paths = [name := entry.filename.replace("\\", "/")]
        if stat.S_ISLNK(entry.external_attr >> 16):
            paths.append(posixpath.join(posixpath.dirname(name), archive.read(entry).decode()))
        if name != "/" and any(posixpath.normpath(each).split("/")[0] in ("", "..") for each in paths):
            return "outside the mod's folder"
    return None


def _fetch_listing(player: User, url: str) -> Iterator[dict[str, Any]]:
    page = 1
    while items := succeeded(player.get(url, params={"page": page, "per_page": 100})).json()["items"]:
        yield from items
        page += 1


def _check_listing(archive: zipfile.ZipFile, listed: list[dict[str, Any]]) -> Iterator[str]:
    sizes, digests = [], set()
    for entry in archive.infolist():
        content = None
        with suppress(NotImplementedError):  # zipfile cannot read Deflate64 or xz.
            content = archive.read(entry)
        is_finder_metadata = "__MACOSX" in entry.filename and (content or b"").startswith(_APPLE_DOUBLE)
        if not is_finder_metadata and not entry.filename.endswith(("/", "\\")):
            sizes.append(entry.file_size)
            digests |= set() if content is None else {sha256(content).hexdigest()}
    if sorted(sizes) != sorted(each["size"] for each in listed) or digests - {each["sha256"] for each in listed}:
        yield "is listed with other files than it holds"
    names = [each["name"] for each in listed]
    if names != sorted(names):
        yield "is listed out of order"
    for name in names:
        # A wrong code page produces box-drawing, control or replacement characters.
        if "\\" in name or any(unicodedata.category(letter) in ("So", "Cc", "Co") for letter in name):
            yield f"lists an illegible name: {name!r}"
