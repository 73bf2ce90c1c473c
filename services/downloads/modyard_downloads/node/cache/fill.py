"""A file on its way into the cache, which can be read while it comes."""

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

CHUNK = 256 << 10
_FETCHED_AT_ONCE = 1 << 20
_WORTH_WAITING_FOR = 16 << 20
"""A range that begins further ahead of what has come is fetched for itself, so that a resume starts at once."""


class Arrival:
    def __init__(self, runtime: Runtime, file: FileState, target: Path) -> None:
        self._runtime = runtime
        self._file = file
        self._target = target
        self._draft = target
        self._present = 0
        self._digest = hashlib.sha256()
        self._sound: bool | None = None
        self._progress = asyncio.Event()

    async def run(self, mark: str) -> None:
        try:
            with atomic_write(self._target, prefix=mark) as self._draft:
                await (self._hash_linked() if await self._link() else self._fetch())
                if self._digest.hexdigest() != self._file.sha256:
                    raise OSError("its bytes do not match its SHA-256")
            self._sound = True
        except (OSError, Unavailable) as error:
            log.error("file not cached", blob=self._file.blob, reason=str(error))
        finally:
            self._sound = bool(self._sound)
            self._announce(self._present)

    async def read(self, start: int, end: int) -> AsyncGenerator[bytes, None]:
        """The file's last piece waits for the check of its hash, so nobody ever gets the whole of a wrong one."""
        await self._wait_for(1)
        far_ahead = start > self._present + _WORTH_WAITING_FOR
        async with aclosing(self._from_source(start) if far_ahead else self._from_draft(start, end)) as chunks:
            async for chunk in chunks:
                wanted = chunk[: end - start]
                start += len(wanted)
                if start == self._file.size:
                    await self._wait_for(None)
                yield wanted
                if start == end:
                    return
        raise Unavailable("file store")

    async def _wait_for(self, offset: int | None) -> None:
        """Until the bytes before `offset` are here; with None, until all are here and checked."""
        while self._sound is None and (offset is None or self._present < offset):
            await self._progress.wait()
        if self._sound is False:
            raise Unavailable("file store")

    def _announce(self, present: int) -> None:
        self._present = present
        self._progress.set()
        self._progress = asyncio.Event()

    async def _from_draft(self, start: int, end: int) -> AsyncGenerator[bytes, None]:
        with await asyncio.to_thread(self._open) as opened:
            opened.seek(start)
            while start < end:
                await self._wait_for(start + 1)
                chunk = await asyncio.to_thread(opened.read, min(CHUNK, self._present - start))
                if not chunk:
                    return
                start += len(chunk)
                yield chunk

    def _open(self) -> BinaryIO:
        for path in (self._draft, self._target):  # in this order, since it may be renamed at any moment
            try:
                return path.open("rb", buffering=0)
            except FileNotFoundError:
                continue
        raise Unavailable("file store")

    async def _link(self) -> bool:
        if self._runtime.settings.blob_url:  # from mods, it can be read while it comes, and a node needs no S3 key
            return False
        try:
            async with self._runtime.blobs.as_file(self._file.blob) as blob:
                await asyncio.to_thread(os.link, blob, self._draft)
        except OSError:  # the blob store is on another machine or disk
            return False
        return True

    async def _hash_linked(self) -> None:
        self._announce(self._file.size)
        with await asyncio.to_thread(self._draft.open, "rb") as linked:
            while chunk := await asyncio.to_thread(linked.read, _FETCHED_AT_ONCE):
                await asyncio.to_thread(self._digest.update, chunk)

    async def _fetch(self) -> None:
        with await asyncio.to_thread(self._draft.open, "wb") as draft:
            while (before := self._present) < self._file.size:
                try:
                    async with aclosing(self._from_source(before)) as chunks:
                        async for chunk in chunks:
                            await asyncio.to_thread(self._append, draft, chunk)
                            self._announce(self._present + len(chunk))
                except Unavailable:
                    if self._present == before:  # a connection that brought something is worth another
                        raise
                if self._present == before:
                    raise OSError("it is shorter than it should be")
            await asyncio.to_thread(os.fsync, draft.fileno())

    def _append(self, draft: BinaryIO, chunk: bytes) -> None:
        self._digest.update(chunk)
        draft.write(chunk)
        draft.flush()

    async def _from_source(self, start: int) -> AsyncGenerator[bytes, None]:
        headers = {"Range": f"bytes={start}-"} if start else None
        async with self._runtime.peers.stream("mods", BLOB_PATH + self._file.blob, headers) as response:
            if response.status != (206 if start else 200):
                raise Unavailable("file store") from RuntimeError(f"mods answered {response.status}")
            async for chunk in response.content.iter_chunked(_FETCHED_AT_ONCE):
                yield chunk
