"""Builds containers and keeps them until a restart. Concurrent requests for the same container share one build."""

import asyncio
import shutil
from collections.abc import AsyncGenerator, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import UUID, uuid4

from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Invalid, Unavailable
from modyard_chassis.runtime import Runtime
from modyard_chassis.tasks import cancel_tasks
from modyard_downloads.node.bundles.selection import Layout
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.cache.fill import CHUNK_SIZE
from modyard_downloads.node.replica_slot import ReplicaSlot
from modyard_downloads.node.settings import NodeSettings

_MAX_CONCURRENT_BUILDS = 2
_MAX_CONTAINERS = 1000


@dataclass(frozen=True)
class Container:
    path: Path
    size: int
    offsets: list[int]
    """Where each file starts, in the order of the layout's `entries`. The layout's `find_file_ranges` reads them."""
    file_ids: frozenset[UUID]

    async def read(self, start: int, end: int) -> AsyncGenerator[bytes, None]:
        try:
            reader = await asyncio.to_thread(self.path.open, "rb")
        except FileNotFoundError:  # The container was just evicted. The next request builds it again.
            raise Unavailable("file store") from None
        with reader:
            reader.seek(start)
            while start < end:
                if not (chunk := await asyncio.to_thread(reader.read, min(CHUNK_SIZE, end - start))):
                    raise Unavailable("file store")
                start += len(chunk)
                yield chunk


class ContainerCache:
    def __init__(self, runtime: Runtime) -> None:
        settings = runtime.get(NodeSettings)
        self._blobs = runtime.get(BlobCache)
        self._directory = runtime.get(ReplicaSlot).private_path(settings.bundles_directory)
        self._capacity = settings.bundle_cache_size
        self._containers: dict[str, Container] = {}
        """The least recently used container comes first."""
        self._builds: dict[str, asyncio.Task[Container | None]] = {}
        self._purged_during_build: set[UUID] = set()
        self._reserved_bytes = 0
        self._build_semaphore = asyncio.Semaphore(_MAX_CONCURRENT_BUILDS)
        shutil.rmtree(self._directory, ignore_errors=True)

    async def get_or_build(self, layout: Layout) -> Container:
        key = layout.key
        if cached := self._containers.pop(key, None):
            self._containers[key] = cached
            if await asyncio.to_thread(cached.path.is_file):
                return cached
        if key not in self._builds:
            self._builds[key] = asyncio.create_task(self._build(layout))
        if built := await asyncio.shield(self._builds[key]):
            return built
        raise Unavailable("file store")

    async def delete_containing(self, file_ids: Collection[UUID]) -> None:
        if self._builds:
            self._purged_during_build.update(file_ids)
        for key in [key for key, cached in self._containers.items() if not cached.file_ids.isdisjoint(file_ids)]:
            await self._evict(key)

    async def _build(self, layout: Layout) -> Container | None:
        """Return None for a failure that may pass. Raise a Problem for files that cannot be bundled."""
        path = self._directory / uuid4().hex
        file_ids = frozenset(entry.file.id for entry in layout.entries)
        try:
            async with self._build_semaphore:
                container = await self._write(layout, path, file_ids)
            if file_ids.isdisjoint(self._purged_during_build):
                self._containers[layout.key] = container
                return container
        except (OSError, Unavailable) as error:
            log.error("container not built", reason=str(error))
        except Invalid:
            await _delete_file(path)
            raise
        finally:
            del self._builds[layout.key]
            if not self._builds:
                self._purged_during_build.clear()
        await _delete_file(path)
        return None

    async def _write(self, layout: Layout, path: Path, file_ids: frozenset[UUID]) -> Container:
        self._reserved_bytes += layout.size
        try:
            await self._make_space()
            await asyncio.to_thread(self._directory.mkdir, parents=True, exist_ok=True)
            offsets = await layout.write(self._blobs, path)
            size = (await asyncio.to_thread(path.stat)).st_size
            await self._make_space(size - layout.size)  # A 7z archive grows when it is packed as a zip.
            return Container(path, size, offsets, file_ids)
        finally:
            self._reserved_bytes -= layout.size

    async def _make_space(self, extra_bytes: int = 0) -> None:
        while self._containers and (
            len(self._containers) >= _MAX_CONTAINERS or self._used_bytes() + extra_bytes > self._capacity
        ):
            await self._evict(next(iter(self._containers)))

    def _used_bytes(self) -> int:
        return self._reserved_bytes + sum(container.size for container in self._containers.values())

    async def _evict(self, key: str) -> None:
        """A transfer in progress has the file open, so it is not affected."""
        if container := self._containers.pop(key, None):
            await _delete_file(container.path)

    async def aclose(self) -> None:
        await cancel_tasks(self._builds.values())


async def _delete_file(path: Path) -> None:
    with suppress(OSError):  # Windows cannot delete an open file. The next start deletes it.
        await asyncio.to_thread(path.unlink)
