"""Compares the blobs that the services expect with the blobs that the stores have."""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from modyard_chassis.blobs.store import BlobStore
from modyard_contracts.inventory import ExpectedBlob, Finding, StoreName

_STORE_TITLES = {"blobs": "the blob store", "archive": "the archive store"}


@dataclass
class BlobChecker:
    stores: Mapping[StoreName, BlobStore]
    verify_hashes: bool
    blobs_seen: int = 0
    bytes_hashed: int = 0

    async def read_sizes(self, only_keys: set[str] | None) -> dict[tuple[StoreName, str], int]:
        """Returns the size of every blob, or only of the blobs in `only_keys`."""
        if only_keys is None:
            found = {
                (name, blob.key): blob.size for name, store in self.stores.items() async for blob in store.keys("")
            }
            self.blobs_seen = len(found)
            return found
        found = {}
        for name, store in self.stores.items():
            for key in only_keys:
                try:
                    found[name, key] = await store.size(key)
                except FileNotFoundError:
                    continue
        return found

    async def compare(
        self, expected: Iterable[ExpectedBlob], sizes: Mapping[tuple[StoreName, str], int]
    ) -> list[Finding]:
        expected_keys, findings = set(), []
        for blob in expected:
            expected_keys.add(blob.key)
            if blob.needed_in:
                findings += await self._check_blob(blob, sizes)
        for (name, key), size in sizes.items():
            if key not in expected_keys:
                text = f"{key} in {_STORE_TITLES[name]} ({size:,} bytes) belongs to nothing"
                findings.append(Finding("orphaned", key, text, repair=partial(self.stores[name].delete, key)))
        return findings

    async def _check_blob(self, blob: ExpectedBlob, sizes: Mapping[tuple[StoreName, str], int]) -> list[Finding]:
        if blob.read:
            damage = {"the database": await self._find_damage(blob, blob.size, blob.read())}
        elif any((name, blob.key) in sizes for name in blob.needed_in):
            damage = {
                _STORE_TITLES[name]: await self._find_damage(blob, sizes[name, blob.key], store.stream(blob.key))
                for name, store in self.stores.items()
                if (name, blob.key) in sizes
            }
        else:
            text = f"{blob.description}: {blob.key} is not in {_STORE_TITLES[blob.needed_in[0]]}"
            return [Finding("missing", blob.key, text, blob.mod_id)]
        return [
            Finding("damaged", blob.key, f"{blob.description}: {blob.key} in {where} {problem}", blob.mod_id)
            for where, problem in damage.items()
            if problem
        ]

    async def _find_damage(self, blob: ExpectedBlob, size: int | None, chunks: AsyncIterator[bytes]) -> str | None:
        if blob.size not in (None, size):
            return f"has {size:,} bytes, not {blob.size:,}"
        if not (self.verify_hashes and blob.sha256):
            return None
        digest = hashlib.sha256()
        try:
            async for chunk in chunks:
                await asyncio.to_thread(digest.update, chunk)
                self.bytes_hashed += len(chunk)
        except OSError as error:  # If the blob was only moved or deleted meanwhile, the next pass drops the finding.
            return f"cannot be read ({error.strerror or 'it is gone'})"
        return None if digest.hexdigest() == blob.sha256 else f"does not have the SHA-256 {blob.sha256}"
