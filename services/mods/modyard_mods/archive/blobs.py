"""Moves the bytes of what is archived to the archive's own store, and back.

Copying is slow and happens without a lock. A copy is deleted only under the mod's lock, and only when the other one is
seen to be there, so no order of deleting, restoring and crashing can lose both.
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
    """By the file's state as it is now, which may have changed while it was being copied."""
    async with runtime.db.write() as transaction:
        await transaction.execute(select(Mod.id).where(Mod.id == file.mod_id).with_for_update())
        present = select(IS_ARCHIVED).join_from(File, Mod).where(File.id == file.id, File.store != BlobLocation.PURGED)
        archived = await transaction.scalar(present)
        source, target = get_source_and_target(runtime, bool(archived))
        if archived is None:
            await source.delete(file.blob)
            await target.delete(file.blob)
        elif await target.has(file.blob):
            await source.delete(file.blob)
            await _set_location(transaction, [file.id], BlobLocation.ARCHIVE if archived else BlobLocation.LIVE)


def get_source_and_target(runtime: Runtime, archived: bool) -> tuple[BlobStore, BlobStore]:
    return (runtime.blobs, runtime.archive) if archived else (runtime.archive, runtime.blobs)


async def prefetch_from_archive(runtime: Runtime, mod_id: UUID, which: ColumnElement[bool]) -> None:
    """Ahead of a restore, so that its transaction has no copying left to do."""
    shelved = File.mod_id == mod_id, File.store == BlobLocation.ARCHIVE, which
    async with runtime.db.read() as session:
        files = (await session.scalars(select(File).where(*shelved))).all()
    for file in files:
        await copy_if_missing(file.blob, runtime.archive, runtime.blobs)
    if files:
        async with runtime.db.write() as transaction:
            await _set_location(transaction, [file.id for file in files], BlobLocation.BOTH)


async def restore_blobs(runtime: Runtime, files: Iterable[File]) -> None:
    """In the restore's transaction, with the mod locked."""
    for file in files:
        if await copy_if_missing(file.blob, runtime.archive, runtime.blobs) or file.store == BlobLocation.ARCHIVE:
            file.store = BlobLocation.BOTH


async def copy_if_missing(key: str, source: BlobStore, target: BlobStore) -> bool:
    if await target.has(key):
        return False
    await target.copy(key, key, source_store=source)
    return True


async def _set_location(transaction: Transaction, files: list[UUID], store: BlobLocation) -> None:
    await transaction.execute(
        update(File).where(File.id.in_(files), File.store != BlobLocation.PURGED).values(store=store)
    )
