"""A blob store in a local directory."""

import asyncio
import math
import os
import time
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from modyard_chassis.blobs.store import CHUNK_SIZE, BlobInfo, BlobStore, valid_key
from modyard_chassis.files import atomic_write, link_or_copy

_ABANDONED_AFTER = 24 * 3600


class DirectoryBlobStore(BlobStore):
    def __init__(self, root: Path) -> None:
        self._root = root
        self.location = str(root.absolute())

    async def prepare(self) -> None:
        """There is nothing to prepare: folders are created on demand."""

    async def put(self, key: str, source: Path) -> None:
        await asyncio.to_thread(_store, source, self._path(key), self._root)

    async def erase(self, key: str) -> None:
        await asyncio.to_thread(self._path(key).unlink, missing_ok=True)

    async def size(self, key: str) -> int:
        return (await asyncio.to_thread(self._path(key).stat)).st_size

    async def list_all(self, prefix: str = "") -> AsyncIterator[BlobInfo]:
        folders = [self._path(prefix.rstrip("/")) if prefix else self._root]
        while folders:
            found, subfolders = await asyncio.to_thread(self._list, folders.pop())
            folders += subfolders
            for blob in found:
                yield blob

    async def stream(self, key: str, start: int = 0, end: int | None = None) -> AsyncGenerator[bytes, None]:
        with await asyncio.to_thread(self._path(key).open, "rb") as file:
            file.seek(start)
            left = math.inf if end is None else end - start
            while left > 0 and (chunk := await asyncio.to_thread(file.read, int(min(CHUNK_SIZE, left)))):
                left -= len(chunk)
                yield chunk

    @asynccontextmanager
    async def as_file(self, key: str) -> AsyncIterator[Path]:
        await self.size(key)
        yield self._path(key)

    def _list(self, folder: Path) -> tuple[list[BlobInfo], list[Path]]:
        found, subfolders = [], []
        for path in folder.glob("[!.]*"):
            with suppress(FileNotFoundError):
                if path.is_dir():
                    subfolders.append(path)
                else:
                    # Use ctime, not mtime, because a blob may be a new hard link to an old file.
                    stat, key = path.stat(), path.relative_to(self._root).as_posix()
                    found.append(BlobInfo(key, stat.st_size, datetime.fromtimestamp(stat.st_ctime, UTC)))
        return found, subfolders

    def _path(self, key: str) -> Path:
        return self._root / valid_key(key)


def _store(source: Path, target: Path, root: Path) -> None:
    # Temporary files share one folder, so that those left by a crash are found and deleted here. No key refers to them,
    # so no other clean-up would find them.
    (temporary_dir := root / ".drafts").mkdir(parents=True, exist_ok=True)
    for other in temporary_dir.iterdir():
        with suppress(FileNotFoundError):
            if other.stat().st_ctime < time.time() - _ABANDONED_AFTER:
                other.unlink()
    with atomic_write(target, temporary_dir=temporary_dir) as temporary:
        link_or_copy(source, temporary)
        _sync(temporary, os.O_RDWR)
    with suppress(PermissionError):  # Windows cannot open a directory
        _sync(target.parent, os.O_RDONLY)


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
