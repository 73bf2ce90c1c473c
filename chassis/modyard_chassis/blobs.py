"""The blob store: files under keys. A blob appears whole or not at all, and is never written to again."""

import asyncio
import math
import os
import re
import shutil
import time
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, AsyncIterator, Iterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

from modyard_chassis.settings import Settings

_KEY = re.compile(r"[A-Za-z0-9_-][A-Za-z0-9._-]*(/[A-Za-z0-9_-][A-Za-z0-9._-]*)*")
CHUNK = 1 << 20
_ABANDONED_AFTER = 24 * 3600

# A backup's hold (see `blob_holds`) lies in the store itself, where every process on every machine sees it.
_HOLDS = "holds/"
LEASES, SET_ASIDE = f"{_HOLDS}leases", f"{_HOLDS}deleted"
LEASE = timedelta(minutes=30)


@dataclass(frozen=True)
class BlobInfo:
    key: str
    size: int
    stored_at: datetime


class Blobs(ABC):
    """Reading a key that is not there raises FileNotFoundError. A store that is away raises Unavailable."""

    location: str

    @abstractmethod
    async def prepare(self) -> None:
        """For the start of a service. Raises SettingError if the store cannot work as it is set up."""

    @abstractmethod
    async def put(self, key: str, source: Path) -> None:
        """Store the file, which the caller may then delete but must not change."""

    @abstractmethod
    async def erase(self, key: str) -> None:
        """`delete`, with no regard for a backup."""

    @abstractmethod
    async def size(self, key: str) -> int: ...

    @abstractmethod
    def everything(self, prefix: str = "") -> AsyncIterator[BlobInfo]:
        """`keys`, and what belongs to backups."""

    @abstractmethod
    def stream(self, key: str, start: int = 0, end: int | None = None) -> AsyncGenerator[bytes, None]:
        """The bytes from `start` up to `end`, or as many of them as there are."""

    @abstractmethod
    def as_file(self, key: str) -> AbstractAsyncContextManager[Path]:
        """The blob as a file on this machine, to be read and not changed, for as long as the block lasts.

        From S3 that is a whole download, so `stream` what need not be a file.
        """

    async def copy(self, source: str, key: str, *, out_of: "Blobs | None" = None) -> None:
        async with (out_of or self).as_file(source) as path:
            await self.put(key, path)

    async def keys(self, prefix: str = "") -> AsyncIterator[BlobInfo]:
        """Every blob in the folder `prefix`, or below it, in no order."""
        async for blob in self.everything(prefix):
            if not blob.key.startswith(_HOLDS):
                yield blob

    async def delete(self, key: str) -> None:
        """A blob that is gone already is no error."""
        leases = await self._leases()
        if any(leases.values()):
            with suppress(FileNotFoundError):
                await self.copy(key, f"{SET_ASIDE}/{key}")
        elif leases:
            await self.end_holds()
        await self.erase(key)

    async def end_holds(self, finished: str | None = None) -> None:
        """End the lease `finished` and those that have lapsed. What was set aside goes with the last."""
        set_aside = [blob.key async for blob in self.everything(SET_ASIDE)]  # first: a new hold needs none of these
        leases = await self._leases()
        over = [key for key, alive in leases.items() if key == finished or not alive]
        for key in (set_aside if len(over) == len(leases) else []) + over:
            await self.erase(key)

    async def _leases(self) -> dict[str, bool]:
        return {blob.key: datetime.now(UTC) - blob.stored_at < LEASE async for blob in self.everything(LEASES)}

    async def has(self, key: str) -> bool:
        try:
            await self.size(key)
        except FileNotFoundError:
            return False
        return True


def blobs_of(settings: Settings) -> Blobs:
    if settings.blob_url:
        return _in_s3(f"{settings.blob_url}/blobs", settings, "MODYARD_BLOB_URL")
    return DirectoryBlobs(settings.data / "blobs")


def archive_of(settings: Settings) -> Blobs:
    """For bytes that are seldom read. Unless it is given a place of its own, it lies beside the other store."""
    if settings.archive_url:
        return _in_s3(f"{settings.archive_url}/archive", settings, "MODYARD_ARCHIVE_URL")
    if settings.blob_url and not settings.archive_dir:
        return _in_s3(f"{settings.blob_url}/archive", settings, "MODYARD_BLOB_URL")
    return DirectoryBlobs(settings.archive_dir.expanduser() if settings.archive_dir else settings.data / "archive")


def _in_s3(url: str, settings: Settings, named_by: str) -> Blobs:
    from modyard_chassis.s3 import S3Blobs

    return S3Blobs(url, settings, named_by=named_by)


def is_key(key: str) -> bool:
    """Whether a service could have given a blob this name."""
    return bool(_KEY.fullmatch(key)) and not key.startswith(_HOLDS)


def valid_key(key: str) -> str:
    if not _KEY.fullmatch(key):
        raise FileNotFoundError(key)
    return key


class DirectoryBlobs(Blobs):
    def __init__(self, root: Path) -> None:
        self._root = root
        self.location = str(root.absolute())

    async def prepare(self) -> None:
        """Folders are made as they are needed."""

    async def put(self, key: str, source: Path) -> None:
        await asyncio.to_thread(_store, source, self._path(key), self._root)

    async def erase(self, key: str) -> None:
        await asyncio.to_thread(self._path(key).unlink, missing_ok=True)

    async def size(self, key: str) -> int:
        return (await asyncio.to_thread(self._path(key).stat)).st_size

    async def everything(self, prefix: str = "") -> AsyncIterator[BlobInfo]:
        folders = [self._path(prefix.rstrip("/")) if prefix else self._root]
        while folders:
            found, below = await asyncio.to_thread(self._list, folders.pop())
            folders += below
            for blob in found:
                yield blob

    async def stream(self, key: str, start: int = 0, end: int | None = None) -> AsyncGenerator[bytes, None]:
        with await asyncio.to_thread(self._path(key).open, "rb") as file:
            file.seek(start)
            left = math.inf if end is None else end - start
            while left > 0 and (chunk := await asyncio.to_thread(file.read, int(min(CHUNK, left)))):
                left -= len(chunk)
                yield chunk

    @asynccontextmanager
    async def as_file(self, key: str) -> AsyncIterator[Path]:
        await self.size(key)
        yield self._path(key)

    def _list(self, folder: Path) -> tuple[list[BlobInfo], list[Path]]:
        found, below = [], []
        for path in folder.glob("[!.]*"):
            with suppress(FileNotFoundError):
                if path.is_dir():
                    below.append(path)
                else:
                    # Not the time of writing: a blob may be a new link to an old file.
                    facts, key = path.stat(), path.relative_to(self._root).as_posix()
                    found.append(BlobInfo(key, facts.st_size, datetime.fromtimestamp(facts.st_ctime, UTC)))
        return found, below

    def _path(self, key: str) -> Path:
        return self._root / valid_key(key)


@contextmanager
def appearing(target: Path, *, mark: str = "", drafts: Path | None = None) -> Iterator[Path]:
    """A path to write, which becomes `target` in one step when the block ends without an error.

    Its name begins with a dot and `mark`, and ends in `.part`.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = (drafts or target.parent) / f".{mark}{uuid4().hex}.part"
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def link_or_copy(source: Path, target: Path) -> None:
    """A hard link costs no time and no space, whatever the size. Not every file system has them."""
    try:
        os.link(source, target)
    except FileNotFoundError:
        raise
    except OSError:
        shutil.copyfile(source, target)


def _store(source: Path, target: Path, root: Path) -> None:
    # Drafts have one folder, where one that a crash left behind is found. No key names it, so nothing else would.
    (drafts := root / ".drafts").mkdir(parents=True, exist_ok=True)
    for other in drafts.iterdir():
        with suppress(FileNotFoundError):
            if other.stat().st_ctime < time.time() - _ABANDONED_AFTER:
                other.unlink()
    with appearing(target, drafts=drafts) as draft:
        link_or_copy(source, draft)
        _sync(draft, os.O_RDWR)
    with suppress(PermissionError):  # Windows cannot open a directory
        _sync(target.parent, os.O_RDONLY)


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
