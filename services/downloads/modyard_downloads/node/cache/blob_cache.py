"""The node's local copies of files. A file is named by its SHA-256 only once it is complete and verified."""

import asyncio
import os
import time
from collections.abc import AsyncGenerator, Callable, Iterable
from contextlib import aclosing, suppress
from typing import BinaryIO

from prometheus_client import Counter, Gauge

from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_chassis.tasks import cancel_tasks
from modyard_contracts.mods import FileState
from modyard_downloads.node.cache.fill import CHUNK_SIZE, CacheFill
from modyard_downloads.node.cache.last_used import LastUsedTimes
from modyard_downloads.node.replica_slot import ReplicaSlot
from modyard_downloads.node.settings import NodeSettings

_MAX_IDLE_SECONDS = 30 * 24 * 3600
"""A file that is unused for this long is evicted even if there is space, because it may have been withdrawn."""
_MAX_TEMP_FILE_SECONDS = 24 * 3600
"""An older temporary file belongs to a replica that crashed and was never restarted."""
_IDLE_TRIM_SECONDS = 600
"""How often the cache is trimmed while no file is added or removed."""
_MTIME_RESOLUTION_SECONDS = 2
"""A file system may give the same modification time to two changes that are this close together."""

_cached_bytes = Gauge("modyard_node_cache_bytes", "Size of the files in the node's cache")
_reads = Counter("modyard_node_cache_reads", "Files and ranges read, by whether the cache had them", ["outcome"])
cache_hits, _cache_misses = _reads.labels("hit"), _reads.labels("miss")


class BlobCache:
    def __init__(self, runtime: Runtime, after_fill: Callable[[], None]) -> None:
        settings, slot = runtime.get(NodeSettings), runtime.get(ReplicaSlot)
        self._runtime = runtime
        self._after_fill = after_fill
        self._directory = settings.cache_directory
        self._capacity = settings.node_cache_size
        self.size = 0
        """The size of the folder at the last trim, including the files that other replicas added."""
        self._trimmed_at = 0.0
        self._fills: dict[str, tuple[CacheFill, asyncio.Task[None]]] = {}
        self._deleted_during_fill: set[str] = set()
        self._last_used = LastUsedTimes(runtime.directory, slot)
        self._directory.mkdir(parents=True, exist_ok=True)
        # Delete only this replica's temporary files. Other replicas may still be writing theirs.
        self._temp_prefix = f"{slot.number}-"
        for leftover in self._directory.glob(f".{self._temp_prefix}*.part"):
            leftover.unlink()

    async def contains(self, file: FileState) -> bool:
        """This counts as a use of the file, because nginx then sends it without going through `read`."""
        self._last_used.touch(file.sha256)
        return await asyncio.to_thread((self._directory / file.sha256).is_file)

    async def read(self, file: FileState, start: int, end: int) -> AsyncGenerator[bytes, None]:
        """Yield the bytes from `start` up to `end`. Concurrent requests for a missing file share one fetch."""
        self._last_used.touch(file.sha256)
        try:
            reader = await asyncio.to_thread((self._directory / file.sha256).open, "rb")
        except FileNotFoundError:
            _cache_misses.inc()
            async with aclosing(self._get_or_start_fill(file).read(start, end)) as chunks:
                async for chunk in chunks:
                    yield chunk
            return
        cache_hits.inc()
        with reader:
            reader.seek(start)
            while start < end:
                chunk = await asyncio.to_thread(reader.read, min(CHUNK_SIZE, end - start))
                if not chunk:  # The file is truncated. Delete it, so that the next request fetches it again.
                    await asyncio.to_thread((self._directory / file.sha256).unlink, missing_ok=True)
                    raise Unavailable("file store")
                start += len(chunk)
                yield chunk

    async def prefetch(self, file: FileState) -> None:
        if not await self.contains(file):
            self._get_or_start_fill(file)
            await asyncio.wait([self._fills[file.sha256][1]])

    async def open(self, file: FileState) -> BinaryIO:
        """Wait until the whole file is cached and verified. The caller closes it; an eviction does not affect it."""
        await self.prefetch(file)
        try:
            reader = await asyncio.to_thread((self._directory / file.sha256).open, "rb")
        except FileNotFoundError:
            raise Unavailable("file store") from None
        if os.fstat(reader.fileno()).st_size != file.size:  # Delete it, so that the next request fetches it again.
            reader.close()
            await self.delete([file.sha256])
            raise Unavailable("file store")
        return reader

    async def delete(self, hashes: Iterable[str]) -> None:
        """If another mod has a file with the same bytes, its next request fetches them again."""
        for sha256 in hashes:
            if sha256 in self._fills:
                self._deleted_during_fill.add(sha256)
            await asyncio.to_thread((self._directory / sha256).unlink, missing_ok=True)

    def _get_or_start_fill(self, file: FileState) -> CacheFill:
        if file.sha256 not in self._fills:
            fill = CacheFill(self._runtime, file, self._directory / file.sha256)
            self._fills[file.sha256] = fill, asyncio.create_task(self._run_fill(file, fill))
        return self._fills[file.sha256][0]

    async def _run_fill(self, file: FileState, fill: CacheFill) -> None:
        try:
            await fill.run(self._temp_prefix)
        finally:
            del self._fills[file.sha256]
        if file.sha256 in self._deleted_during_fill:
            self._deleted_during_fill.remove(file.sha256)
            await self.delete([file.sha256])
        self._after_fill()

    def trim(self) -> None:
        """Evict the least recently used files. A transfer in progress has its file open, so it is not affected.

        The most recently used file stays even if it alone exceeds the capacity, or its download could never be resumed.
        """
        now = time.time()
        if not self._needs_trim(now):
            return
        stats = self._scan()
        last_used = self._last_used.merge_and_save(stats.keys() | self._fills.copy().keys())
        files = sorted((last_used.get(name, stat.st_ctime), stat.st_size, name) for name, stat in stats.items())
        total = sum(size for _, size, _ in files)
        for used_at, size, name in files:
            if (total > self._capacity and name != files[-1][2]) or used_at < now - _MAX_IDLE_SECONDS:
                (self._directory / name).unlink(missing_ok=True)
                total -= size
        self.size, self._trimmed_at = total, now
        _cached_bytes.set(total)

    def _needs_trim(self, now: float) -> bool:
        """The folder's modification time shows, in one system call, whether any process added or removed a file."""
        try:
            changed_at = self._directory.stat().st_mtime
        except FileNotFoundError:  # The operator deleted the folder. The next fill creates it again.
            return True
        recently_changed = changed_at > self._trimmed_at - _MTIME_RESOLUTION_SECONDS
        return recently_changed or abs(now - self._trimmed_at) > _IDLE_TRIM_SECONDS

    def _scan(self) -> dict[str, os.stat_result]:
        """List the complete files, and delete abandoned temporary files on the way."""
        stats = {}
        for path in self._directory.glob("*"):
            with suppress(FileNotFoundError):  # Another replica may be trimming too.
                stat = path.stat()
                if path.suffix != ".part":
                    stats[path.name] = stat
                elif stat.st_ctime < time.time() - _MAX_TEMP_FILE_SECONDS:
                    path.unlink()
        return stats

    async def aclose(self) -> None:
        await cancel_tasks(task for _, task in self._fills.values())
