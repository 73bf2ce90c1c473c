"""The node's own copies of files, named by their SHA-256. Only a whole, checked file ever has such a name."""

import asyncio
import os
import time
from collections.abc import AsyncGenerator, Iterable
from contextlib import aclosing, suppress

from prometheus_client import Counter, Gauge

from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_chassis.tasks import cancel_tasks
from modyard_contracts.mods import FileState
from modyard_downloads.node.cache.fill import CHUNK, Arrival
from modyard_downloads.node.cache.last_used import Uses
from modyard_downloads.node.replica_slot import ReplicaSlot
from modyard_downloads.node.settings import NodeSettings

_IDLE_FOR = 30 * 24 * 3600
"""Seconds after which a file that nobody asks for goes, room or no room: it may have been withdrawn."""
_ABANDONED_AFTER = 24 * 3600
"""For the draft of a replica that crashed and never came back."""
_TRIMMED_EVERY = 600
"""Seconds, while no file comes or goes."""
_CLOCK_STEP = 2
"""Seconds within which a file system may give two changes the same time."""

_cached_bytes = Gauge("modyard_node_cache_bytes", "Size of the files in the node's cache")
_reads = Counter("modyard_node_cache_reads", "Files and ranges read, by whether the cache had them", ["outcome"])
hits, _misses = _reads.labels("hit"), _reads.labels("miss")


class BlobCache:
    def __init__(self, runtime: Runtime) -> None:
        settings = runtime.get(NodeSettings)
        self._runtime = runtime
        self._directory = settings.cache_directory
        self._capacity = settings.node_cache_size
        self.size = 0
        """Of the whole folder, whichever replica filled it, as of the last trim."""
        self._trimmed_at = 0.0
        self._arrivals: dict[str, tuple[Arrival, asyncio.Task[None]]] = {}
        self._purged_on_arrival: set[str] = set()
        self._uses = Uses(runtime.directory, runtime.get(ReplicaSlot))
        self._directory.mkdir(parents=True, exist_ok=True)
        self._mark = f"{runtime.get(ReplicaSlot).number}-"
        for abandoned in self._directory.glob(f".{self._mark}*.part"):
            abandoned.unlink()

    async def holds(self, file: FileState) -> bool:
        self._uses.add(file.sha256)
        return await asyncio.to_thread((self._directory / file.sha256).is_file)

    async def read(self, file: FileState, start: int, end: int) -> AsyncGenerator[bytes, None]:
        """The bytes from `start` up to `end`. A file that is not here is fetched once, however many ask for it."""
        self._uses.add(file.sha256)
        try:
            opened = await asyncio.to_thread((self._directory / file.sha256).open, "rb")
        except FileNotFoundError:
            _misses.inc()
            async with aclosing(self._arrival_of(file).read(start, end)) as chunks:
                async for chunk in chunks:
                    yield chunk
            return
        hits.inc()
        with opened:
            opened.seek(start)
            while start < end:
                chunk = await asyncio.to_thread(opened.read, min(CHUNK, end - start))
                if not chunk:  # cut short on disk: the next request fetches it anew
                    await asyncio.to_thread((self._directory / file.sha256).unlink, missing_ok=True)
                    raise Unavailable("file store")
                start += len(chunk)
                yield chunk

    async def fetch(self, file: FileState) -> None:
        if not await self.holds(file):
            self._arrival_of(file)
            await asyncio.wait([self._arrivals[file.sha256][1]])

    async def drop(self, hashes: Iterable[str]) -> None:
        """Another mod's file with the same bytes is fetched again when it is next asked for."""
        for sha256 in hashes:
            if sha256 in self._arrivals:
                self._purged_on_arrival.add(sha256)
            await asyncio.to_thread((self._directory / sha256).unlink, missing_ok=True)

    def _arrival_of(self, file: FileState) -> Arrival:
        if file.sha256 not in self._arrivals:
            arrival = Arrival(self._runtime, file, self._directory / file.sha256)
            self._arrivals[file.sha256] = arrival, asyncio.create_task(self._take_in(file, arrival))
        return self._arrivals[file.sha256][0]

    async def _take_in(self, file: FileState, arrival: Arrival) -> None:
        try:
            await arrival.run(self._mark)
        finally:
            del self._arrivals[file.sha256]
        if file.sha256 in self._purged_on_arrival:
            self._purged_on_arrival.remove(file.sha256)
            await self.drop([file.sha256])
        self._runtime.wake(trim_cache)

    def trim(self) -> None:
        """Drop the least recently used. The latest stays even if it alone is too large, or it could never be resumed.

        A transfer under way has its file open, and loses nothing.
        """
        moment = time.time()
        if not self._needs_trim(moment):
            return
        found = self._survey()
        uses = self._uses.pool(found.keys() | self._arrivals.copy().keys())
        files = sorted((uses.get(name, status.st_ctime), status.st_size, name) for name, status in found.items())
        total = sum(size for _, size, _ in files)
        for used_at, size, name in files:
            if (total > self._capacity and name != files[-1][2]) or used_at < moment - _IDLE_FOR:
                (self._directory / name).unlink(missing_ok=True)
                total -= size
        self.size, self._trimmed_at = total, moment
        _cached_bytes.set(total)

    def _needs_trim(self, moment: float) -> bool:
        """The folder's own time tells of every file that came or went, by whatever hand, at the cost of one call."""
        try:
            changed_at = self._directory.stat().st_mtime
        except FileNotFoundError:  # the operator has deleted it, and the next arrival makes it again
            return True
        return changed_at > self._trimmed_at - _CLOCK_STEP or abs(moment - self._trimmed_at) > _TRIMMED_EVERY

    def _survey(self) -> dict[str, os.stat_result]:
        """The whole files. Abandoned drafts are cleared away."""
        found = {}
        for path in self._directory.glob("*"):
            with suppress(FileNotFoundError):  # another replica may be trimming too
                status = path.stat()
                if path.suffix != ".part":
                    found[path.name] = status
                elif status.st_ctime < time.time() - _ABANDONED_AFTER:
                    path.unlink()
        return found

    async def aclose(self) -> None:
        await cancel_tasks(task for _, task in self._arrivals.values())


async def trim_cache(runtime: Runtime) -> None:
    await asyncio.to_thread(runtime.get(BlobCache).trim)
