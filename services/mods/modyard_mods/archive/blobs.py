"""Moves the bytes of archived files between the live blob store and the archive store.

Copying is slow, so it happens without a lock. A copy is deleted only under the mod's lock, and only after checking that
the other copy exists. No sequence of deletions, restores and crashes can therefore lose both.
"""

from collections.abc import Iterable
from uuid import UUID

from sqlalchemy import ColumnElement, or_, select, update

from modyard_chassis.blobs.store import BlobStore
from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_mods.tables import BlobLocation, File, Mod

IS_ARCHIVED = or_(File.archived_at.is_not(None), Mod.archived)


async def delete_spare_copy(runtime: Runtime, file: File) -> None:
    """Delete the blob from the store that the file has left. The file may have moved back during the copy."""
    async with runtime.db.write() as transaction:
        await transaction.execute(select(Mod.id).where(Mod.id == file.mod_id).with_for_update())
        query = select(IS_ARCHIVED).join_from(File, Mod).where(File.id == file.id, File.store != BlobLocation.PURGED)
        archived = await transaction.scalar(query)
        source, target = get_source_and_target(runtime, bool(archived))
        if archived is None:
            await source.delete(file.blob)
            await target.delete(file.blob)
        elif await target.has(file.blob):
            await source.delete(file.blob)
            await _set_location(transaction, [file.id], BlobLocation.ARCHIVE if archived else BlobLocation.LIVE)


def get_source_and_target(runtime: Runtime, archived: bool) -> tuple[BlobStore, BlobStore]:
    return (runtime.blobs, runtime.archive) if archived else (runtime.archive, runtime.blobs)


async def prefetch_from_archive(runtime: Runtime, mod_id: UUID, condition: ColumnElement[bool]) -> None:
    """Copy blobs to the live store before a restore, so that its transaction has no copying left to do."""
    only_in_archive = File.mod_id == mod_id, File.store == BlobLocation.ARCHIVE, condition
    async with runtime.db.read() as session:
        files = (await session.scalars(select(File).where(*only_in_archive))).all()
    for file in files:
        await copy_if_missing(file.blob, runtime.archive, runtime.blobs)
    if files:
        async with runtime.db.write() as transaction:
            await _set_location(transaction, [file.id for file in files], BlobLocation.BOTH)


async def restore_blobs(runtime: Runtime, files: Iterable[File]) -> None:
    """Make sure that the blobs are in the live store. Call this in the restore's transaction, with the mod locked."""
    for file in files:
        if await copy_if_missing(file.blob, runtime.archive, runtime.blobs) or file.store == BlobLocation.ARCHIVE:
            file.store = BlobLocation.BOTH


async def copy_if_missing(key: str, source: BlobStore, target: BlobStore) -> bool:
    if await target.has(key):
        return False
    await target.copy(key, key, source_store=source)
    return True


async def _set_location(transaction: Transaction, file_ids: list[UUID], location: BlobLocation) -> None:
    await transaction.execute(
        update(File).where(File.id.in_(file_ids), File.store != BlobLocation.PURGED).values(store=location)
    )
