"""Reads and writes the backup's zip file.

The manifest holds the SHA-256 of each member, and the zip's comment holds the SHA-256 of the manifest.
"""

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
from modyard_cli.backup.manifest import MANIFEST, BackupManifest, ManifestHeader, MemberChecksum
from modyard_cli.backup.progress import Advance
from modyard_cli.errors import CommandError

_CHUNK_SIZE = 1 << 20
_MAX_MANIFEST_SIZE = 1 << 30
_READ_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError, OverflowError)


class BackupWriter:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.members: dict[str, MemberChecksum] = {}

    async def add(self, name: str, chunks: AsyncIterable[bytes], *, compress: bool) -> None:
        digest, size = hashlib.sha256(), 0
        with self._archive.open(_zip_entry(name, compress), "w", force_zip64=True) as member:
            async for chunk in chunks:
                digest.update(chunk)
                size += member.write(chunk)
                await asyncio.sleep(0)
        self.members[name] = MemberChecksum(size=size, sha256=digest.hexdigest())

    def write_manifest(self, manifest: BackupManifest) -> None:
        text = manifest.model_dump_json().encode()
        self._archive.writestr(_zip_entry(MANIFEST, compress=True), text)
        self._archive.comment = hashlib.sha256(text).hexdigest().encode()


def _zip_entry(name: str, compress: bool) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, time.gmtime()[:6])
    entry.compress_type = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    entry.external_attr = 0o600 << 16
    return entry


@contextmanager
def open_backup_writer(target: Path, *, replace: bool) -> Iterator[BackupWriter]:
    """Writes to a temporary file, which is renamed to `target` when the block ends without an error."""
    _check_target(target, replace)
    # The name is always the same, so that the next backup removes the file that a killed one left.
    temp_file = target.with_name(f".{target.name}.part")
    try:
        lock = FileLock(temp_file.with_suffix(".lock"), mode=0o600).acquire(timeout=0)
    except Timeout:
        raise CommandError(f"Another backup is writing {target}. Wait for it, or choose another name.") from None
    with lock:
        try:
            temp_file.unlink(missing_ok=True)
            with os.fdopen(os.open(temp_file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
                with zipfile.ZipFile(file, "w") as archive:
                    yield BackupWriter(archive)
                file.flush()
                os.fsync(file.fileno())
            _check_target(target, replace)
            temp_file.replace(target)
            _sync_folder(target.parent)
        finally:
            temp_file.unlink(missing_ok=True)
            with suppress(PermissionError):  # Windows cannot delete a file that is open.
                temp_file.with_suffix(".lock").unlink(missing_ok=True)


def _check_target(target: Path, replace: bool) -> None:
    if not target.parent.is_dir():
        raise CommandError(f"There is no folder {target.parent}. Make it, or choose another place.")
    if target.exists() and not target.is_file():
        raise CommandError(f"{target} is not a file. Give the name that the backup should have.")
    if os.path.lexists(target) and not replace:
        raise CommandError(f"{target} already exists. Choose another name, or add --replace.")


def _sync_folder(folder: Path) -> None:
    with suppress(PermissionError):  # Windows cannot open a directory.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class BackupReader:
    def __init__(self, path: Path, file: IO[bytes]) -> None:
        self.path = path
        with self._translate_read_errors("its table of contents"):
            self._archive = zipfile.ZipFile(file)
            with self._archive.open(MANIFEST) as member:
                text = member.read(_MAX_MANIFEST_SIZE)
        try:
            refuse_newer(ManifestHeader.model_validate_json(text).format, path)
            self.manifest = BackupManifest.model_validate_json(text)
        except ValidationError:
            raise self.damage_error("its manifest cannot be read") from None
        if self._archive.comment != hashlib.sha256(text).hexdigest().encode():
            raise self.damage_error("its manifest does not match its checksum")
        if sorted(self._archive.namelist()) != sorted([MANIFEST, *self.manifest.members]):
            raise self.damage_error("its members differ from the list in its manifest")

    def verify_checksums(self, advance: Advance) -> None:
        for name in self.manifest.members:
            for chunk in self.chunks(name):
                advance(len(chunk))

    def chunks(self, name: str) -> Iterator[bytes]:
        """Checks the checksum on every read, because the file may have changed since it was verified."""
        expected, digest, size = self.manifest.members[name], hashlib.sha256(), 0
        with self._translate_read_errors(repr(name)), self._archive.open(name) as member:
            while size <= expected.size and (chunk := member.read(_CHUNK_SIZE)):
                digest.update(chunk)
                size += len(chunk)
                yield chunk
        if (size, digest.hexdigest()) != (expected.size, expected.sha256):
            raise self.damage_error(f"{name!r} does not match its checksum")

    def lines(self, name: str) -> Iterator[bytes]:
        rest = b""
        for chunk in self.chunks(name):
            *complete_lines, rest = (rest + chunk).split(b"\n")
            yield from complete_lines

    def damage_error(self, reason: str) -> CommandError:
        return CommandError(f"{self.path} is damaged, truncated or not a Modyard backup: {reason}. Use another copy.")

    @contextmanager
    def _translate_read_errors(self, what: str) -> Iterator[None]:
        try:
            yield
        except _READ_ERRORS:
            raise self.damage_error(f"{what} cannot be read") from None
