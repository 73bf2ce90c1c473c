"""A backup's lease on a blob store. While it lasts, `BlobStore.delete` keeps a copy that only the backup sees."""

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

_RENEWAL_INTERVAL = 60


class BackupLease:
    def __init__(self, store: BlobStore) -> None:
        self._store = store
        self.lease = f"{LEASES_PREFIX}/{uuid4().hex}"
        self._renewed_at = time.time()
        self._expired = False

    @property
    def is_valid(self) -> bool:
        """Whether the lease has never expired. Half of its duration is a margin for clock skew."""
        return not self._expired and time.time() - self._renewed_at < LEASE_DURATION.total_seconds() / 2

    async def listing(self) -> dict[str, int]:
        """Return the size of every blob that existed when the lease began, and perhaps of some newer ones."""
        sizes = {blob.key: blob.size async for blob in self._store.keys("")}
        # List the deleted blobs second, so that a blob which is deleted between the two listings is not missed.
        async for blob in self._store.list_all(DELETED_PREFIX):
            sizes[blob.key.removeprefix(f"{DELETED_PREFIX}/")] = blob.size
        return sizes

    async def stream(self, key: str) -> AsyncIterator[bytes]:
        offset = 0
        try:
            async for chunk in self._store.stream(key):
                offset += len(chunk)
                yield chunk
        # The blob was deleted. S3 can report that in the middle of a download.
        except FileNotFoundError:
            async for chunk in self._store.stream(f"{DELETED_PREFIX}/{key}", offset):
                yield chunk

    async def renew(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "lease")).write_text("A backup is reading this store.\n")
            await self._store.put(self.lease, path)
        self._expired, self._renewed_at = not self.is_valid, time.time()


@asynccontextmanager
async def backup_lease(store: BlobStore) -> AsyncIterator[BackupLease]:
    hold = BackupLease(store)

    async def renew_periodically() -> None:
        while True:
            await asyncio.sleep(_RENEWAL_INTERVAL)
            # If renewals keep failing, `is_valid` becomes false.
            with suppress(Unavailable, OSError):
                await hold.renew()

    await hold.renew()
    renewing = asyncio.create_task(renew_periodically())
    try:
        yield hold
    finally:
        await cancel_tasks([renewing])
        # If the lease cannot be released, it expires by itself.
        with suppress(Unavailable):
            await store.release_leases(hold.lease)
