"""Copying the blobs that the snapshots name, wherever they are by now."""

import sys
from collections.abc import AsyncIterator, Iterable, Mapping

from modyard_chassis.blobs.backup_lease import BackupLease
from modyard_chassis.blobs.store import is_key
from modyard_cli.backup.progress import Step, stage
from modyard_cli.backup.zip_file import Writer
from modyard_contracts.inventory import ExpectedBlob


async def save_blobs(
    writer: Writer, holds: Mapping[str, BackupLease], by_service: list[list[ExpectedBlob] | None]
) -> None:
    """If one of the services cannot say what it expects, everything goes along."""
    sizes = {(store, key): size for store, hold in holds.items() for key, size in (await hold.listing()).items()}
    expected = [blob for blobs in by_service for blob in blobs or () if not blob.read]
    chosen = {place for place in sizes if is_key(place[1])} if None in by_service else set()
    for blob in expected:
        # One that was moved after the moment is in both stores, and goes back to where the snapshot has it.
        chosen.update(_found(blob, blob.needed_in, sizes) or _found(blob, holds, sizes))
    with stage("Copying files", sum(sizes[place] for place in chosen)) as step:
        for store, key in sorted(chosen):
            await _save(writer, f"{store}/{key}", holds[store].stream(key), step)
    for blob in expected:
        # Not a failure: a portal that has lost one file needs a backup of the rest all the more.
        if blob.needed_in and not any(f"{store}/{blob.key}" in writer.members for store in holds):
            print(
                f"Warning: the portal lacks {blob.key}, and so does the backup. See `modyard check`.", file=sys.stderr
            )


def _found(blob: ExpectedBlob, stores: Iterable[str], sizes: Mapping[tuple[str, str], int]) -> list[tuple[str, str]]:
    return [(store, blob.key) for store in stores if (store, blob.key) in sizes]


async def _save(writer: Writer, name: str, rest: AsyncIterator[bytes], step: Step) -> None:
    async def pieces(first: bytes) -> AsyncIterator[bytes]:
        yield first
        step(len(first))
        async for piece in rest:
            yield piece
            step(len(piece))

    try:
        first = await anext(rest, b"")
    except FileNotFoundError:  # its deletion began before the hold did
        return
    await writer.add(name, pieces(first), compress=False)  # zips and PNGs are as small as they get
