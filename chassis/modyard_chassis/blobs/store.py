"""The blob store: files under keys. A blob appears whole or not at all, and is never written to again."""

import re
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

_KEY = re.compile(r"[A-Za-z0-9_-][A-Za-z0-9._-]*(/[A-Za-z0-9_-][A-Za-z0-9._-]*)*")
CHUNK_SIZE = 1 << 20

# A backup's hold (see `blob_holds`) lies in the store itself, where every process on every machine sees it.
_HOLDS = "holds/"
LEASES_PREFIX, DELETED_PREFIX = f"{_HOLDS}leases", f"{_HOLDS}deleted"
LEASE_DURATION = timedelta(minutes=30)


@dataclass(frozen=True)
class BlobInfo:
    key: str
    size: int
    stored_at: datetime


class BlobStore(ABC):
    """Reading a key that is not there raises FileNotFoundError. A store that is away raises Unavailable."""

    location: str

    @abstractmethod
    async def prepare(self) -> None:
        """For the start of a service. Raises SettingError if the store cannot work as it is set up."""

    @abstractmethod
    async def put(self, key: str, source: Path) -> None:
        """Store the file, which the caller may then delete but must not change."""

    @abstractmethod
    async def erase(self, key: str) -> None:
        """`delete`, with no regard for a backup."""

    @abstractmethod
    async def size(self, key: str) -> int: ...

    @abstractmethod
    def list_all(self, prefix: str = "") -> AsyncIterator[BlobInfo]:
        """`keys`, and what belongs to backups."""

    @abstractmethod
    def stream(self, key: str, start: int = 0, end: int | None = None) -> AsyncGenerator[bytes, None]:
        """The bytes from `start` up to `end`, or as many of them as there are."""

    @abstractmethod
    def as_file(self, key: str) -> AbstractAsyncContextManager[Path]:
        """The blob as a file on this machine, to be read and not changed, for as long as the block lasts.

        From S3 that is a whole download, so `stream` what need not be a file.
        """

    async def copy(self, source: str, key: str, *, source_store: "BlobStore | None" = None) -> None:
        async with (source_store or self).as_file(source) as path:
            await self.put(key, path)

    async def keys(self, prefix: str = "") -> AsyncIterator[BlobInfo]:
        """Every blob in the folder `prefix`, or below it, in no order."""
        async for blob in self.list_all(prefix):
            if not blob.key.startswith(_HOLDS):
                yield blob

    async def delete(self, key: str) -> None:
        """A blob that is gone already is no error."""
        leases = await self._leases()
        if any(leases.values()):
            with suppress(FileNotFoundError):
                await self.copy(key, f"{DELETED_PREFIX}/{key}")
        elif leases:
            await self.release_leases()
        await self.erase(key)

    async def release_leases(self, finished: str | None = None) -> None:
        """End the lease `finished` and those that have lapsed. What was set aside goes with the last."""
        set_aside = [blob.key async for blob in self.list_all(DELETED_PREFIX)]  # first: a new hold needs none of these
        leases = await self._leases()
        over = [key for key, alive in leases.items() if key == finished or not alive]
        for key in (set_aside if len(over) == len(leases) else []) + over:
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
    return bool(_KEY.fullmatch(key)) and not key.startswith(_HOLDS)


def valid_key(key: str) -> str:
    if not _KEY.fullmatch(key):
        raise FileNotFoundError(key)
    return key
