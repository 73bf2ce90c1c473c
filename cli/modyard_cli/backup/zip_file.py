"""The backup's file: a zip whose manifest has the SHA-256 of each member, and whose comment has the manifest's."""

import asyncio
import hashlib
import os
import time
import zipfile
import zlib
from collections.abc import AsyncIterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from filelock import FileLock, Timeout
from pydantic import ValidationError

from modyard_chassis.database.data_format import refuse_newer
from modyard_cli.backup.manifest import MANIFEST, Manifest, Member, Versioned
from modyard_cli.backup.progress import Step
from modyard_cli.errors import CommandError

_CHUNK = 1 << 20
_MAX_MANIFEST = 1 << 30
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError, OverflowError)


class Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.members: dict[str, Member] = {}

    async def add(self, name: str, pieces: AsyncIterable[bytes], *, compress: bool) -> None:
        digest, size = hashlib.sha256(), 0
        with self._archive.open(_entry(name, compress), "w", force_zip64=True) as member:
            async for piece in pieces:
                digest.update(piece)
                size += member.write(piece)
                await asyncio.sleep(0)
        self.members[name] = Member(size=size, sha256=digest.hexdigest())

    def seal(self, manifest: Manifest) -> None:
        text = manifest.model_dump_json().encode()
        self._archive.writestr(_entry(MANIFEST, compress=True), text)
        self._archive.comment = hashlib.sha256(text).hexdigest().encode()


def _entry(name: str, compress: bool) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, time.gmtime()[:6])
    entry.compress_type = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    entry.external_attr = 0o600 << 16
    return entry


@contextmanager
def writing(target: Path, *, replace: bool) -> Iterator[Writer]:
    """`target` appears when the block ends without an error."""
    _require_free(target, replace)
    # Always the same name, so that the next backup clears away the draft of one that was killed.
    draft = target.with_name(f".{target.name}.part")
    try:
        lock = FileLock(draft.with_suffix(".lock"), mode=0o600).acquire(timeout=0)
    except Timeout:
        raise CommandError(f"Another backup is writing {target}. Wait for it, or choose another name.") from None
    with lock:
        try:
            draft.unlink(missing_ok=True)
            with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
                with zipfile.ZipFile(file, "w") as archive:
                    yield Writer(archive)
                file.flush()
                os.fsync(file.fileno())
            _require_free(target, replace)
            draft.replace(target)
            _sync_folder(target.parent)
        finally:
            draft.unlink(missing_ok=True)
            with suppress(PermissionError):  # Windows keeps an open file
                draft.with_suffix(".lock").unlink(missing_ok=True)


def _require_free(target: Path, replace: bool) -> None:
    if not target.parent.is_dir():
        raise CommandError(f"There is no folder {target.parent}. Make it, or choose another place.")
    if target.exists() and not target.is_file():
        raise CommandError(f"{target} is not a file. Give the name that the backup should have.")
    if os.path.lexists(target) and not replace:
        raise CommandError(f"{target} is there already. Choose another name, or add --replace.")


def _sync_folder(folder: Path) -> None:
    with suppress(PermissionError):  # Windows cannot open a directory
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class Reader:
    def __init__(self, path: Path, file: IO[bytes]) -> None:
        self.path = path
        with self._reading("its table of contents"):
            self._archive = zipfile.ZipFile(file)
            with self._archive.open(MANIFEST) as member:
                text = member.read(_MAX_MANIFEST)
        try:
            refuse_newer(Versioned.model_validate_json(text).format, path)
            self.manifest = Manifest.model_validate_json(text)
        except ValidationError:
            raise self.damaged("its manifest cannot be read") from None
        if self._archive.comment != hashlib.sha256(text).hexdigest().encode():
            raise self.damaged("its manifest does not match its checksum")
        if sorted(self._archive.namelist()) != sorted([MANIFEST, *self.manifest.members]):
            raise self.damaged("its members are not those that its manifest lists")

    def verify(self, step: Step) -> None:
        for name in self.manifest.members:
            for piece in self.pieces(name):
                step(len(piece))

    def pieces(self, name: str) -> Iterator[bytes]:
        """Checked at every reading, since the file may have changed after it was verified."""
        expected, digest, size = self.manifest.members[name], hashlib.sha256(), 0
        with self._reading(repr(name)), self._archive.open(name) as member:
            while size <= expected.size and (piece := member.read(_CHUNK)):
                digest.update(piece)
                size += len(piece)
                yield piece
        if (size, digest.hexdigest()) != (expected.size, expected.sha256):
            raise self.damaged(f"{name!r} does not match its checksum")

    def lines(self, name: str) -> Iterator[bytes]:
        rest = b""
        for piece in self.pieces(name):
            *whole, rest = (rest + piece).split(b"\n")
            yield from whole

    def damaged(self, why: str) -> CommandError:
        return CommandError(f"{self.path} is damaged, cut short or no backup of Modyard: {why}. Use another copy.")

    @contextmanager
    def _reading(self, what: str) -> Iterator[None]:
        try:
            yield
        except _UNREADABLE:
            raise self.damaged(f"{what} cannot be read") from None
