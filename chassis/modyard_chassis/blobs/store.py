"""The blob store interface. A blob is a file under a key; it is written atomically and never modified."""

import re
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

_KEY = re.compile(r"[A-Za-z0-9_-][A-Za-z0-9._-]*(/[A-Za-z0-9_-][A-Za-z0-9._-]*)*")
CHUNK_SIZE = 1 << 20

# Backup leases (see `backup_lease.py`) are kept in the store itself, so that every process on every machine sees them.
_BACKUP_PREFIX = "holds/"
LEASES_PREFIX, DELETED_PREFIX = f"{_BACKUP_PREFIX}leases", f"{_BACKUP_PREFIX}deleted"
LEASE_DURATION = timedelta(minutes=30)


@dataclass(frozen=True)
class BlobInfo:
    key: str
    size: int
    stored_at: datetime


class BlobStore(ABC):
    """Reading a missing key raises FileNotFoundError. A store that cannot be reached raises Unavailable."""

    location: str

    @abstractmethod
    async def prepare(self) -> None:
        """Called when a service starts. Raises SettingError if the store is misconfigured."""

    @abstractmethod
    async def put(self, key: str, source: Path) -> None:
        """Store the file, which the caller may then delete but must not change."""

    @abstractmethod
    async def erase(self, key: str) -> None:
        """Delete the blob at once, even while a backup is running."""

    @abstractmethod
    async def size(self, key: str) -> int: ...

    @abstractmethod
    def list_all(self, prefix: str = "") -> AsyncIterator[BlobInfo]:
        """Like `keys`, but also lists the backup leases and the deleted blobs that are kept for them."""

    @abstractmethod
    def stream(self, key: str, start: int = 0, end: int | None = None) -> AsyncGenerator[bytes, None]:
        """Yield the bytes from `start` up to `end`, or up to the end of the blob if that comes first."""

    @abstractmethod
    def as_file(self, key: str) -> AbstractAsyncContextManager[Path]:
        """Provide the blob as a read-only local file for the duration of the block.

        With S3 this downloads the whole blob, so prefer `stream` where a file is not needed.
        """

    async def copy(self, source: str, key: str, *, source_store: "BlobStore | None" = None) -> None:
        async with (source_store or self).as_file(source) as path:
            await self.put(key, path)

    async def keys(self, prefix: str = "") -> AsyncIterator[BlobInfo]:
        """Yield every blob in or below the folder `prefix`, in no particular order."""
        async for blob in self.list_all(prefix):
            if not blob.key.startswith(_BACKUP_PREFIX):
                yield blob

    async def delete(self, key: str) -> None:
        """Delete the blob if it exists. While a backup is running, a copy is kept for the backup."""
        leases = await self._leases()
        if any(leases.values()):
            with suppress(FileNotFoundError):
                await self.copy(key, f"{DELETED_PREFIX}/{key}")
        elif leases:
            await self.release_leases()
        await self.erase(key)

    async def release_leases(self, finished: str | None = None) -> None:
        """Remove the lease `finished` and all expired leases. With the last lease, remove the kept copies too."""
        # List these before the leases: a backup that starts in between needs none of them.
        deleted = [blob.key async for blob in self.list_all(DELETED_PREFIX)]
        leases = await self._leases()
        ended = [key for key, alive in leases.items() if key == finished or not alive]
        for key in (deleted if len(ended) == len(leases) else []) + ended:
            await self.erase(key)

    async def _leases(self) -> dict[str, bool]:
        return {
            blob.key: datetime.now(UTC) - blob.stored_at < LEASE_DURATION async for blob in self.list_all(LEASES_PREFIX)
        }

    async def has(self, key: str) -> bool:
        try:
            await self.size(key)
        except FileNotFoundError:
            return False
        return True


def is_key(key: str) -> bool:
    """Whether a service could have given a blob this name."""
    return bool(_KEY.fullmatch(key)) and not key.startswith(_BACKUP_PREFIX)


def valid_key(key: str) -> str:
    if not _KEY.fullmatch(key):
        raise FileNotFoundError(key)
    return key
