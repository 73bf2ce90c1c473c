"""Moves the bytes of what is archived to the archive's own store, and back.

Copying is slow and happens without a lock. A copy is deleted only under the mod's lock, and only when the other one is
seen to be there, so no order of deleting, restoring and crashing can lose both.
"""

from collections.abc import Iterable
from uuid import UUID

from sqlalchemy import ColumnElement, or_, select, update

from modyard_chassis.blobs.store import BlobStore
from modyard_chassis.database.engine import Transaction
from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_mods.tables import File, Mod, Store

_ARCHIVED = or_(File.archived_at.is_not(None), Mod.archived)
_FILES = select(File).join(Mod, Mod.id == File.mod_id)


async def shelve(runtime: Runtime) -> None:
    to_shelve = _ARCHIVED & File.store.in_([Store.LIVE, Store.BOTH])
    to_clear = ~_ARCHIVED & (File.store == Store.BOTH)
    async with runtime.db.read() as session:
        due = (await session.execute(_FILES.add_columns(_ARCHIVED).where(to_shelve | to_clear))).all()
    for file, archived in due:
        try:
            await _copy(file.blob, *_from_and_to(runtime, archived))
        except FileNotFoundError:  # purged meanwhile, or lost; the others must not wait behind it
            log.warning("file not shelved", blob=file.blob)
        else:
            await _keep_one_copy(runtime, file)


async def _keep_one_copy(runtime: Runtime, file: File) -> None:
    """By the file's state as it is now, which may have changed while it was being copied."""
    async with runtime.db.write() as transaction:
        await transaction.execute(select(Mod.id).where(Mod.id == file.mod_id).with_for_update())
        present = select(_ARCHIVED).join_from(File, Mod).where(File.id == file.id, File.store != Store.PURGED)
        archived = await transaction.scalar(present)
        source, target = _from_and_to(runtime, bool(archived))
        if archived is None:
            await source.delete(file.blob)
            await target.delete(file.blob)
        elif await target.has(file.blob):
            await source.delete(file.blob)
            await _note(transaction, [file.id], Store.ARCHIVE if archived else Store.LIVE)


def _from_and_to(runtime: Runtime, archived: bool) -> tuple[BlobStore, BlobStore]:
    return (runtime.blobs, runtime.archive) if archived else (runtime.archive, runtime.blobs)


async def fetch_back(runtime: Runtime, mod_id: UUID, which: ColumnElement[bool]) -> None:
    """Ahead of a restore, so that its transaction has no copying left to do."""
    shelved = File.mod_id == mod_id, File.store == Store.ARCHIVE, which
    async with runtime.db.read() as session:
        files = (await session.scalars(select(File).where(*shelved))).all()
    for file in files:
        await _copy(file.blob, runtime.archive, runtime.blobs)
    if files:
        async with runtime.db.write() as transaction:
            await _note(transaction, [file.id for file in files], Store.BOTH)


async def bring_back(runtime: Runtime, files: Iterable[File]) -> None:
    """In the restore's transaction, with the mod locked."""
    for file in files:
        if await _copy(file.blob, runtime.archive, runtime.blobs) or file.store == Store.ARCHIVE:
            file.store = Store.BOTH


async def _copy(key: str, source: BlobStore, target: BlobStore) -> bool:
    if await target.has(key):
        return False
    await target.copy(key, key, source_store=source)
    return True


async def _note(transaction: Transaction, files: list[UUID], store: Store) -> None:
    await transaction.execute(update(File).where(File.id.in_(files), File.store != Store.PURGED).values(store=store))
