"""The blob store: files under keys. A blob appears whole or not at all, and is never written to again."""

import asyncio
import os
import re
import shutil
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

_KEY = re.compile(r"[A-Za-z0-9_-][A-Za-z0-9._-]*(/[A-Za-z0-9_-][A-Za-z0-9._-]*)*")
_CHUNK = 1 << 20


@dataclass(frozen=True)
class BlobInfo:
    key: str
    size: int
    stored_at: datetime


class Blobs:
    """Reading a key that is not there raises FileNotFoundError."""

    def __init__(self, root: Path) -> None:
        self._root = root

    async def put(self, key: str, source: Path) -> None:
        """Store the file, which the caller may then delete but must not change."""
        await asyncio.to_thread(_store, source, self._path(key))

    async def copy(self, source: str, key: str) -> None:
        await self.put(key, self._path(source))

    async def delete(self, key: str) -> None:
        await asyncio.to_thread(self._path(key).unlink, missing_ok=True)

    async def has(self, key: str) -> bool:
        return await asyncio.to_thread(self._path(key).exists)

    async def size(self, key: str) -> int:
        return (await asyncio.to_thread(self._path(key).stat)).st_size

    async def keys(self, prefix: str = "") -> AsyncIterator[BlobInfo]:
        """Every blob in the folder `prefix`, or below it, in no order."""
        folders = [self._path(prefix.rstrip("/")) if prefix else self._root]
        while folders:
            found, below = await asyncio.to_thread(self._list, folders.pop())
            folders += below
            for blob in found:
                yield blob

    async def stream(self, key: str, start: int = 0) -> AsyncIterator[bytes]:
        with await asyncio.to_thread(self._path(key).open, "rb") as file:
            file.seek(start)
            while chunk := await asyncio.to_thread(file.read, _CHUNK):
                yield chunk

    @asynccontextmanager
    async def as_file(self, key: str) -> AsyncIterator[Path]:
        """The blob as a file on this machine, to be read and not changed, for as long as the block lasts."""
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
        if not _KEY.fullmatch(key):
            raise FileNotFoundError(key)
        return self._root / key


@contextmanager
def appearing(target: Path) -> Iterator[Path]:
    """A path to write, which becomes `target` in one step when the block ends without an error."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid4().hex}.part")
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


def _store(source: Path, target: Path) -> None:
    with appearing(target) as draft:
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
