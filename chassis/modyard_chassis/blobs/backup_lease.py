"""A backup's hold on a blob store. While it lasts, `Blobs.delete` sets a blob aside where only the backup finds it."""

import asyncio
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from uuid import uuid4

from modyard_chassis.blobs.store import DELETED_PREFIX, LEASE_DURATION, LEASES_PREFIX, BlobStore
from modyard_chassis.problems import Unavailable
from modyard_chassis.tasks import cancel_tasks

_RENEWAL = 60


class BackupLease:
    def __init__(self, store: BlobStore) -> None:
        self._store = store
        self.lease = f"{LEASES_PREFIX}/{uuid4().hex}"
        self._renewed_at = time.time()
        self._lapsed = False

    @property
    def is_valid(self) -> bool:
        """Half of the lease is left for clocks that disagree."""
        return not self._lapsed and time.time() - self._renewed_at < LEASE_DURATION.total_seconds() / 2

    async def listing(self) -> dict[str, int]:
        """The size of each blob that has been there since the hold began, and perhaps of some others."""
        sizes = {blob.key: blob.size async for blob in self._store.keys("")}
        async for blob in self._store.list_all(DELETED_PREFIX):  # second, since that is the way that blobs go
            sizes[blob.key.removeprefix(f"{DELETED_PREFIX}/")] = blob.size
        return sizes

    async def stream(self, key: str) -> AsyncIterator[bytes]:
        done = 0
        try:
            async for piece in self._store.stream(key):
                done += len(piece)
                yield piece
        except FileNotFoundError:  # S3 may say so halfway through
            async for piece in self._store.stream(f"{DELETED_PREFIX}/{key}", done):
                yield piece

    async def renew(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            (note := Path(folder, "lease")).write_text("A backup is reading this store.\n")
            await self._store.put(self.lease, note)
        self._lapsed, self._renewed_at = not self.is_valid, time.time()


@asynccontextmanager
async def backup_lease(store: BlobStore) -> AsyncIterator[BackupLease]:
    hold = BackupLease(store)

    async def keep_up() -> None:
        while True:
            await asyncio.sleep(_RENEWAL)
            with suppress(Unavailable, OSError):  # `unbroken` tells if this went on for too long
                await hold.renew()

    await hold.renew()
    renewing = asyncio.create_task(keep_up())
    try:
        yield hold
    finally:
        await cancel_tasks([renewing])
        with suppress(Unavailable):  # then it lapses
            await store.release_leases(hold.lease)
