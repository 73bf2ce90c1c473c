"""The containers that the node has built. Each is built once, however many ask for it, and lasts until a restart."""

import asyncio
import shutil
from collections.abc import AsyncGenerator, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import UUID, uuid4

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_chassis.tasks import cancel_tasks
from modyard_downloads.node.bundles.zip_layout import Packing
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.cache.fill import CHUNK
from modyard_downloads.node.replica_slot import ReplicaSlot
from modyard_downloads.node.settings import NodeSettings

_BUILT_AT_ONCE = 2
_MOST_KEPT = 1000


@dataclass(frozen=True)
class Container:
    path: Path
    size: int
    offsets: list[int]
    """Where the bytes of each of its packing's members begin."""
    file_ids: frozenset[UUID]

    async def read(self, start: int, end: int) -> AsyncGenerator[bytes, None]:
        try:
            opened = await asyncio.to_thread(self.path.open, "rb")
        except FileNotFoundError:  # pushed out this instant: the next request builds it again
            raise Unavailable("file store") from None
        with opened:
            opened.seek(start)
            while start < end:
                if not (chunk := await asyncio.to_thread(opened.read, min(CHUNK, end - start))):
                    raise Unavailable("file store")
                start += len(chunk)
                yield chunk


class Containers:
    def __init__(self, runtime: Runtime) -> None:
        settings = runtime.get(NodeSettings)
        self._blobs = runtime.get(BlobCache)
        self._directory = runtime.get(ReplicaSlot).own(settings.bundles_directory)
        self._capacity = settings.bundle_cache_size
        self._kept: dict[str, Container] = {}
        """The least recently used first."""
        self._building: dict[str, asyncio.Task[Container | None]] = {}
        self._purged_meanwhile: set[UUID] = set()
        self._reserved = 0
        self._turns = asyncio.Semaphore(_BUILT_AT_ONCE)
        shutil.rmtree(self._directory, ignore_errors=True)

    async def of(self, packing: Packing) -> Container:
        key = packing.key
        if kept := self._kept.pop(key, None):
            self._kept[key] = kept
            if await asyncio.to_thread(kept.path.is_file):
                return kept
        if key not in self._building:
            self._building[key] = asyncio.create_task(self._build(packing))
        if built := await asyncio.shield(self._building[key]):
            return built
        raise Unavailable("file store")

    async def drop_holding(self, file_ids: Collection[UUID]) -> None:
        if self._building:
            self._purged_meanwhile.update(file_ids)
        for key in [key for key, kept in self._kept.items() if not kept.file_ids.isdisjoint(file_ids)]:
            await self._drop(key)

    async def _build(self, packing: Packing) -> Container | None:
        path = self._directory / uuid4().hex
        file_ids = frozenset(member.file.id for member in packing.members)
        try:
            async with self._turns:
                container = await self._write(packing, path, file_ids)
            if file_ids.isdisjoint(self._purged_meanwhile):
                self._kept[packing.key] = container
                return container
        except (OSError, Unavailable) as error:
            log.error("container not built", reason=str(error))
        finally:
            del self._building[packing.key]
            if not self._building:
                self._purged_meanwhile.clear()
        await _delete(path)
        return None

    async def _write(self, packing: Packing, path: Path, file_ids: frozenset[UUID]) -> Container:
        self._reserved += packing.size
        try:
            while self._kept and (len(self._kept) >= _MOST_KEPT or self._taken() > self._capacity):
                await self._drop(next(iter(self._kept)))
            await asyncio.to_thread(self._directory.mkdir, parents=True, exist_ok=True)
            offsets = await packing.write(self._blobs, path)
            return Container(path, (await asyncio.to_thread(path.stat)).st_size, offsets, file_ids)
        finally:
            self._reserved -= packing.size

    def _taken(self) -> int:
        return self._reserved + sum(kept.size for kept in self._kept.values())

    async def _drop(self, key: str) -> None:
        """A transfer under way has its file open, and loses nothing."""
        if dropped := self._kept.pop(key, None):
            await _delete(dropped.path)

    async def aclose(self) -> None:
        await cancel_tasks(self._building.values())


async def _delete(path: Path) -> None:
    with suppress(OSError):  # Windows keeps a file that is open. It goes at the next start.
        await asyncio.to_thread(path.unlink)
