"""The blobs that the services expect, against those that the stores have."""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from modyard_chassis.blobs.store import BlobStore
from modyard_contracts.inventory import ExpectedBlob, Finding, StoreName

_TITLES = {"blobs": "the blob store", "archive": "the archive store"}


@dataclass
class Stores:
    stores: Mapping[StoreName, BlobStore]
    hashing: bool
    blobs_seen: int = 0
    bytes_hashed: int = 0

    async def sizes(self, only: set[str] | None) -> dict[tuple[StoreName, str], int]:
        """Of every blob, or of those with these keys."""
        if only is None:
            found = {
                (name, blob.key): blob.size for name, store in self.stores.items() async for blob in store.keys("")
            }
            self.blobs_seen = len(found)
            return found
        found = {}
        for name, store in self.stores.items():
            for key in only:
                try:
                    found[name, key] = await store.size(key)
                except FileNotFoundError:
                    continue
        return found

    async def compare(
        self, expected: Iterable[ExpectedBlob], sizes: Mapping[tuple[StoreName, str], int]
    ) -> list[Finding]:
        known, findings = set(), []
        for blob in expected:
            known.add(blob.key)
            if blob.needed_in:
                findings += await self._examine(blob, sizes)
        for (name, key), size in sizes.items():
            if key not in known:
                text = f"{key} in {_TITLES[name]} ({size:,} bytes) belongs to nothing"
                findings.append(Finding("orphaned", key, text, repair=partial(self.stores[name].delete, key)))
        return findings

    async def _examine(self, blob: ExpectedBlob, sizes: Mapping[tuple[StoreName, str], int]) -> list[Finding]:
        if blob.read:
            damage = {"the database": await self._damage(blob, blob.size, blob.read())}
        elif any((name, blob.key) in sizes for name in blob.needed_in):
            damage = {
                _TITLES[name]: await self._damage(blob, sizes[name, blob.key], store.stream(blob.key))
                for name, store in self.stores.items()
                if (name, blob.key) in sizes
            }
        else:
            text = f"{blob.description}: {blob.key} is not in {_TITLES[blob.needed_in[0]]}"
            return [Finding("missing", blob.key, text, blob.mod_id)]
        return [
            Finding("damaged", blob.key, f"{blob.description}: {blob.key} in {where} {how}", blob.mod_id)
            for where, how in damage.items()
            if how
        ]

    async def _damage(self, blob: ExpectedBlob, size: int | None, pieces: AsyncIterator[bytes]) -> str | None:
        if blob.size not in (None, size):
            return f"has {size:,} bytes, not {blob.size:,}"
        if not (self.hashing and blob.sha256):
            return None
        digest = hashlib.sha256()
        try:
            async for piece in pieces:
                await asyncio.to_thread(digest.update, piece)
                self.bytes_hashed += len(piece)
        except OSError as error:  # if it was only moved or deleted meanwhile, the next look clears it
            return f"cannot be read ({error.strerror or 'it is gone'})"
        return None if digest.hexdigest() == blob.sha256 else f"does not have the SHA-256 {blob.sha256}"
