"""Copies one file into the cache. Requests can read the file while the copy is in progress."""

import asyncio
import hashlib
import os
from collections.abc import AsyncGenerator
from contextlib import aclosing
from pathlib import Path
from typing import BinaryIO

from modyard_chassis.files import atomic_write
from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.mods import BLOB_PATH, FileState

CHUNK_SIZE = 256 << 10
_FETCH_CHUNK_SIZE = 1 << 20
_MAX_WAIT_BYTES = 16 << 20
"""A range that starts further than this ahead of the copy is fetched separately, so that a resume starts at once."""


class CacheFill:
    def __init__(self, runtime: Runtime, file: FileState, target: Path) -> None:
        self._runtime = runtime
        self._file = file
        self._target = target
        self._temp_path = target
        self._available = 0
        """How many bytes can be read so far."""
        self._digest = hashlib.sha256()
        self._succeeded: bool | None = None
        """None while the copy is in progress."""
        self._progress = asyncio.Event()

    async def run(self, temp_prefix: str) -> None:
        try:
            with atomic_write(self._target, prefix=temp_prefix) as self._temp_path:
                await (self._hash_linked_file() if await self._try_hard_link() else self._fetch())
                if self._digest.hexdigest() != self._file.sha256:
                    raise OSError("its bytes do not match its SHA-256")
            self._succeeded = True
        except (OSError, Unavailable) as error:
            log.error("file not cached", blob=self._file.blob, reason=str(error))
        finally:
            self._succeeded = bool(self._succeeded)
            self._notify_readers(self._available)

    async def read(self, start: int, end: int) -> AsyncGenerator[bytes, None]:
        """The file's last chunk is held back until the hash is verified, so nobody gets all of a corrupt file."""
        await self._wait_for(1)
        far_ahead = start > self._available + _MAX_WAIT_BYTES
        async with aclosing(self._read_from_mods(start) if far_ahead else self._read_from_disk(start, end)) as chunks:
            async for chunk in chunks:
                in_range = chunk[: end - start]
                start += len(in_range)
                if start == self._file.size:
                    await self._wait_for(None)
                yield in_range
                if start == end:
                    return
        raise Unavailable("file store")

    async def _wait_for(self, offset: int | None) -> None:
        """Wait for the bytes before `offset`. With None, wait until the whole file is copied and verified."""
        while self._succeeded is None and (offset is None or self._available < offset):
            await self._progress.wait()
        if self._succeeded is False:
            raise Unavailable("file store")

    def _notify_readers(self, available: int) -> None:
        self._available = available
        self._progress.set()
        self._progress = asyncio.Event()

    async def _read_from_disk(self, start: int, end: int) -> AsyncGenerator[bytes, None]:
        with await asyncio.to_thread(self._open) as reader:
            reader.seek(start)
            while start < end:
                await self._wait_for(start + 1)
                chunk = await asyncio.to_thread(reader.read, min(CHUNK_SIZE, self._available - start))
                if not chunk:
                    return
                start += len(chunk)
                yield chunk

    def _open(self) -> BinaryIO:
        # The order matters: the temporary file may be renamed to the target at any moment.
        for path in (self._temp_path, self._target):
            try:
                return path.open("rb", buffering=0)
            except FileNotFoundError:
                continue
        raise Unavailable("file store")

    async def _try_hard_link(self) -> bool:
        # A blob in S3 is streamed through mods instead. It can then be read at once, and the node needs no S3 key.
        if self._runtime.settings.blob_url:
            return False
        try:
            async with self._runtime.blobs.as_file(self._file.blob) as blob:
                await asyncio.to_thread(os.link, blob, self._temp_path)
        except OSError:  # The blob store is on another machine or disk.
            return False
        return True

    async def _hash_linked_file(self) -> None:
        self._notify_readers(self._file.size)
        with await asyncio.to_thread(self._temp_path.open, "rb") as reader:
            while chunk := await asyncio.to_thread(reader.read, _FETCH_CHUNK_SIZE):
                await asyncio.to_thread(self._digest.update, chunk)

    async def _fetch(self) -> None:
        with await asyncio.to_thread(self._temp_path.open, "wb") as writer:
            while (offset := self._available) < self._file.size:
                try:
                    async with aclosing(self._read_from_mods(offset)) as chunks:
                        async for chunk in chunks:
                            await asyncio.to_thread(self._append, writer, chunk)
                            self._notify_readers(self._available + len(chunk))
                except Unavailable:
                    if self._available == offset:  # Retry only if this connection made progress.
                        raise
                if self._available == offset:
                    raise OSError("it is shorter than it should be")
            await asyncio.to_thread(os.fsync, writer.fileno())

    def _append(self, writer: BinaryIO, chunk: bytes) -> None:
        self._digest.update(chunk)
        writer.write(chunk)
        writer.flush()

    async def _read_from_mods(self, start: int) -> AsyncGenerator[bytes, None]:
        headers = {"Range": f"bytes={start}-"} if start else None
        async with self._runtime.peers.stream("mods", BLOB_PATH + self._file.blob, headers) as response:
            if response.status != (206 if start else 200):
                raise Unavailable("file store") from RuntimeError(f"mods answered {response.status}")
            async for chunk in response.content.iter_chunked(_FETCH_CHUNK_SIZE):
                yield chunk
