"""Appends to a slot's part file, which holds the bytes received so far, without blocking the event loop."""

import asyncio
import hashlib
import os
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from io import FileIO
from pathlib import Path

from prometheus_client import Counter

_BATCH_SIZE = 2 << 20

received_bytes = Counter("modyard_upload_bytes", "Bytes of uploads that have come in")


class PartFile:
    """Writes one batch while it collects the next, so at most two batches are in memory."""

    def __init__(self, file: FileIO, threads: ThreadPoolExecutor, start: int, algorithm: str | None) -> None:
        self._file = file
        self._threads = threads
        self._hash = hashlib.new(algorithm, usedforsecurity=False) if algorithm else None
        self._batch: list[bytes] = []
        self._pending_write: asyncio.Future[None] | None = None
        self._flushed = start
        self.written = start
        self.end = start
        """The size that the file will have once everything appended is written."""

    async def append(self, chunk: bytes) -> None:
        self._batch.append(chunk)
        self.end += len(chunk)
        # A body that trickles in would otherwise be held as millions of tiny objects.
        if self.end - self._flushed >= _BATCH_SIZE or len(self._batch) >= 1024:
            await self._start_writing()

    async def flush(self) -> None:
        if self._batch:
            await self._start_writing()
        if self._pending_write:
            await self._pending_write

    async def sync(self) -> int:
        """Return how many bytes are now safe from a power cut. Appending can continue meanwhile."""
        written = self.written
        await asyncio.wrap_future(self._threads.submit(os.fsync, self._file.fileno()))
        return written

    def digest(self) -> bytes | None:
        return self._hash.digest() if self._hash else None

    async def _start_writing(self) -> None:
        if self._pending_write:
            await self._pending_write
        batch, self._batch, self._flushed = self._batch, [], self.end
        self._pending_write = asyncio.wrap_future(self._threads.submit(self._write, batch))

    def _write(self, batch: list[bytes]) -> None:
        remaining = memoryview(b"".join(batch))
        if self._hash:
            self._hash.update(remaining)
        while remaining:
            count = self._file.write(remaining)
            self.written += count
            remaining = remaining[count:]


@asynccontextmanager
async def open_part_file(path: Path, start: int, algorithm: str | None) -> AsyncIterator[PartFile]:
    """Open the file for appending at `start`, and drop any bytes beyond it. A shorter file raises FileNotFoundError."""
    file = await asyncio.to_thread(_open_at, path, start)
    # Each file has its own two threads, one to write and one to sync, so that a slow disk cannot exhaust the shared
    # pool.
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
