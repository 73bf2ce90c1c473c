"""Appending to a slot's file without blocking the event loop."""

import asyncio
import hashlib
import os
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from io import FileIO
from pathlib import Path

from prometheus_client import Counter

_BATCH = 2 << 20


class PartFile:
    """One batch is written while the next is gathered. No more than those two are ever in memory."""

    def __init__(self, file: FileIO, threads: ThreadPoolExecutor, start: int, algorithm: str | None) -> None:
        self._file = file
        self._threads = threads
        self._hash = hashlib.new(algorithm, usedforsecurity=False) if algorithm else None
        self._batch: list[bytes] = []
        self._writing: asyncio.Future[None] | None = None
        self._flushed = start
        self.written = start
        self.end = start
        """Where the file ends once all that was appended is written."""

    async def append(self, chunk: bytes) -> None:
        self._batch.append(chunk)
        self.end += len(chunk)
        # A body that trickles in would otherwise be held as millions of tiny objects.
        if self.end - self._flushed >= _BATCH or len(self._batch) >= 1024:
            await self._start_writing()

    async def flush(self) -> None:
        if self._batch:
            await self._start_writing()
        if self._writing:
            await self._writing

    async def sync(self) -> int:
        """Up to where the file is now safe from a power cut. Appending can go on meanwhile."""
        written = self.written
        await asyncio.wrap_future(self._threads.submit(os.fsync, self._file.fileno()))
        return written

    def digest(self) -> bytes | None:
        return self._hash.digest() if self._hash else None

    async def _start_writing(self) -> None:
        if self._writing:
            await self._writing
        batch, self._batch, self._flushed = self._batch, [], self.end
        self._writing = asyncio.wrap_future(self._threads.submit(self._write, batch))

    def _write(self, batch: list[bytes]) -> None:
        rest = memoryview(b"".join(batch))
        if self._hash:
            self._hash.update(rest)
        while rest:
            count = self._file.write(rest)
            self.written += count
            rest = rest[count:]


@asynccontextmanager
async def open_part_file(path: Path, start: int, algorithm: str | None) -> AsyncIterator[PartFile]:
    """Drops whatever lies beyond `start`. A file that does not reach that far counts as not found."""
    file = await asyncio.to_thread(_open_at, path, start)
    # Threads of its own, one to write and one to sync: a slow disk must not use up the process's shared pool.
    threads = ThreadPoolExecutor(2, "upload")

    def close() -> None:
        threads.shutdown()
        file.close()

    try:
        yield PartFile(file, threads, start, algorithm)
    finally:
        await asyncio.to_thread(close)


def _open_at(path: Path, start: int) -> FileIO:
    if path.stat().st_size < start:
        raise FileNotFoundError(path)
    os.truncate(path, start)
    return FileIO(path, "a")


received_bytes = Counter("modyard_upload_bytes", "Bytes of uploads that have come in")
