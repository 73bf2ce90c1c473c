"""Copies into a backup the blobs that the database snapshots refer to, from whichever store has them now."""

import sys
from collections.abc import AsyncIterator, Iterable, Mapping

from modyard_chassis.blobs.backup_lease import BackupLease
from modyard_chassis.blobs.store import is_key
from modyard_cli.backup.progress import Advance, progress_bar
from modyard_cli.backup.zip_file import BackupWriter
from modyard_contracts.inventory import ExpectedBlob


async def save_blobs(
    writer: BackupWriter, leases: Mapping[str, BackupLease], expected_by_service: list[list[ExpectedBlob] | None]
) -> None:
    """A None in `expected_by_service` is a service that cannot list its blobs. Every blob is then copied."""
    sizes = {(store, key): size for store, lease in leases.items() for key, size in (await lease.listing()).items()}
    expected = [blob for blobs in expected_by_service for blob in blobs or () if not blob.read]
    to_copy = {location for location in sizes if is_key(location[1])} if None in expected_by_service else set()
    for blob in expected:
        # A blob that was moved after the snapshot is found in both stores. It is saved under the store in which the
        # snapshot expects it.
        to_copy.update(_find_copies(blob, blob.needed_in, sizes) or _find_copies(blob, leases, sizes))
    with progress_bar("Copying files", sum(sizes[location] for location in to_copy)) as advance:
        for store, key in sorted(to_copy):
            await _save_blob(writer, f"{store}/{key}", leases[store].stream(key), advance)
    for blob in expected:
        # This is only a warning, because a portal that has lost a file still needs a backup of the rest.
        if blob.needed_in and not any(f"{store}/{blob.key}" in writer.members for store in leases):
            print(
                f"Warning: {blob.key} is missing from the portal and the backup. See `modyard check`.", file=sys.stderr
            )


def _find_copies(
    blob: ExpectedBlob, stores: Iterable[str], sizes: Mapping[tuple[str, str], int]
) -> list[tuple[str, str]]:
    return [(store, blob.key) for store in stores if (store, blob.key) in sizes]


async def _save_blob(writer: BackupWriter, name: str, source: AsyncIterator[bytes], advance: Advance) -> None:
    async def chunks(first: bytes) -> AsyncIterator[bytes]:
        yield first
        advance(len(first))
        async for chunk in source:
            yield chunk
            advance(len(chunk))

    try:
        first = await anext(source, b"")
    except FileNotFoundError:  # The blob's deletion began before the lease was taken.
        return
    await writer.add(name, chunks(first), compress=False)  # Zips and PNGs are compressed already.
