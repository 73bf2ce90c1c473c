"""A whole mod into the archive, out of it, or gone for good. Single files go in and out by the diff."""

from uuid import UUID

from sqlalchemy import delete, select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden, NotFound
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import is_author
from modyard_contracts.accounts import AccountClosed, Identity
from modyard_contracts.mods import FilesPurged, ModArchived, ModPurged, ModRestored
from modyard_mods.access import check_revision, locked_for
from modyard_mods.archive.shelving import bring_back, fetch_back, shelve
from modyard_mods.editing.arrivals import let_go, sweep_loose_blobs
from modyard_mods.moderation.log import note
from modyard_mods.policy import owned_by
from modyard_mods.revisions import record
from modyard_mods.tables import ClosedAccount, File, Mod, Report, Store


async def archive(runtime: Runtime, user: Identity, reference: str, if_match: str | None) -> None:
    async with runtime.db.write() as transaction:
        mod = await locked_for(transaction, reference, user)
        check_revision(mod.revision, if_match)
        await _archive(transaction, mod, user)
    runtime.wake(shelve)


async def archive_mods_of(runtime: Runtime, closed: AccountClosed) -> None:
    """Once for an account, so that a redelivery leaves alone what an admin has restored since."""
    async with runtime.db.write() as transaction:
        first = transaction.upsert(ClosedAccount).values(id=closed.user_id).on_conflict_do_nothing()
        if await transaction.scalar(first.returning(ClosedAccount.id)):
            theirs = select(Mod).where(owned_by(closed.user_id), ~Mod.archived).order_by(Mod.id)
            for mod in (await transaction.scalars(theirs.with_for_update())).all():
                await _archive(transaction, mod, None, "Its author closed their account.")
    runtime.wake(shelve)


async def restore(runtime: Runtime, user: Identity, reference: str) -> UUID:
    async with runtime.db.write() as transaction:
        mod_id = (await _restorable(transaction, reference, user)).id
    await fetch_back(runtime, mod_id, File.archived_at.is_(None))
    async with runtime.db.write() as transaction:
        mod = await _restorable(transaction, reference, user)
        if mod.archived:
            await bring_back(runtime, mod.live())
            mod.archived, mod.archived_at, mod.archived_by_admin = False, None, False
            note(transaction, user, "mod.restored", mod)
            await record(transaction, mod, ModRestored)
    runtime.wake(shelve)
    return mod_id


async def purge(runtime: Runtime, admin: Identity, reference: str) -> None:
    """A bare row stays. It keeps the slug from meaning another mod, and tells a snapshot's reader what happened."""
    async with runtime.db.write() as transaction:
        mod = await locked_for(transaction, reference, admin, archived=True)
        if not mod.archived:
            raise Conflict("not_archived", "Only what is in the archive can be purged. Delete the mod first.")
        note(transaction, admin, "mod.purged", mod)
        _destroy(transaction, mod, [file for file in mod.files if file.store != Store.PURGED])
        await transaction.execute(delete(Report).where(Report.mod_id == mod.id))
        mod.files, mod.releases, mod.tags, mod.file_downloads = [], [], [], {}
        for text in ("title", "summary", "description", "description_html", *Mod.DETAILS):
            setattr(mod, text, "")
        mod.downloads = mod.unique_downloads = mod.rating_up = mod.rating_down = mod.comments = mod.reviews = 0
        mod.purged = True
        await record(transaction, mod, ModPurged)
    runtime.wake(sweep_loose_blobs)


async def purge_file(runtime: Runtime, admin: Identity, reference: str, file_id: UUID) -> None:
    """Its row stays, so that the name of a file that was public is never given to other bytes."""
    async with runtime.db.write() as transaction:
        mod = await locked_for(transaction, reference, admin, archived=True)
        file = next((each for each in mod.files if each.id == file_id and each.store != Store.PURGED), None)
        if file is None:
            raise NotFound("file_not_found", "The mod has no such file.")
        if file.archived_at is None:
            raise Conflict("not_archived", "Only what is in the archive can be purged. Remove the file first.")
        note(transaction, admin, "file.purged", mod, file.label)
        _destroy(transaction, mod, [file])
        file.store, file.description = Store.PURGED, ""
    runtime.wake(sweep_loose_blobs)


async def _archive(transaction: Transaction, mod: Mod, user: Identity | None, why: str = "") -> None:
    mod.archived, mod.archived_at, mod.archived_by_admin = True, now(), user is not None and not is_author(mod, user)
    note(transaction, user, "mod.deleted", mod, detail=why)
    await record(transaction, mod, ModArchived)


async def _restorable(transaction: Transaction, reference: str, user: Identity) -> Mod:
    mod = await locked_for(transaction, reference, user, archived=True)
    if mod.archived_by_admin and not user.is_admin:
        raise Forbidden("deleted_by_admin", "An admin deleted this mod, so only an admin can restore it.")
    return mod


def _destroy(transaction: Transaction, mod: Mod, files: list[File]) -> None:
    for file in files:
        let_go(transaction, file, at_once=True)
    transaction.emit(FilesPurged(mod_id=mod.id, files={file.id: file.sha256 for file in files}))
