"""Archiving, restoring and purging a whole mod, and purging a file. A diff archives and restores single files."""

from uuid import UUID

from sqlalchemy import delete

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden, NotFound
from modyard_chassis.runtime import Runtime
from modyard_contracts.access import is_author
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import DEFAULT_GAME, FilesPurged, ModArchived, ModPurged, ModRestored
from modyard_mods.access import check_revision, lock_editable_mod
from modyard_mods.archive.blobs import prefetch_from_archive, restore_blobs
from modyard_mods.archive.jobs import move_archived_blobs
from modyard_mods.editing.jobs import sweep_loose_blobs
from modyard_mods.editing.manifests import load_listed_labels, read_compatibility, update_compatibility
from modyard_mods.editing.staging import schedule_blob_deletion
from modyard_mods.moderation.audit_log import log_mod_action
from modyard_mods.moderation.tables import Report
from modyard_mods.review.gate import load_gate
from modyard_mods.revisions import record_revision
from modyard_mods.tables import BlobLocation, File, Mod
from modyard_mods.totals.rankings import UNRANKED


async def archive_mod(runtime: Runtime, user: Identity, reference: str, if_match: str | None) -> None:
    async with runtime.db.write() as transaction:
        mod = await lock_editable_mod(transaction, reference, user)
        check_revision(mod.revision, if_match)
        await mark_archived(transaction, mod, user)
    runtime.wake(move_archived_blobs)


async def restore_mod(runtime: Runtime, user: Identity, reference: str) -> UUID:
    async with runtime.db.write() as transaction:
        mod_id = (await _lock_restorable_mod(transaction, reference, user)).id
    await prefetch_from_archive(runtime, mod_id, File.archived_at.is_(None))
    async with runtime.db.write() as transaction:
        mod = await _lock_restorable_mod(transaction, reference, user)
        if mod.archived:
            await restore_blobs(runtime, mod.live_files())
            compatibility = read_compatibility(mod)
            (await load_gate(runtime, transaction, user, mod, reappears=True)).screen(mod)
            update_compatibility(mod, compatibility, await load_listed_labels(transaction, mod.game))
            mod.archived, mod.archived_at, mod.archived_by_admin = False, None, False
            log_mod_action(transaction, user, "mod.restored", mod)
            await record_revision(transaction, mod, ModRestored)
    runtime.wake(move_archived_blobs)
    return mod_id


async def purge_mod(runtime: Runtime, admin: Identity, reference: str) -> None:
    """An emptied row stays. It keeps the slug reserved, and tells the readers of a snapshot that the mod is purged."""
    async with runtime.db.write() as transaction:
        mod = await lock_editable_mod(transaction, reference, admin, allow_archived=True)
        if not mod.archived:
            raise Conflict("not_archived", "Only what is in the archive can be purged. Delete the mod first.")
        log_mod_action(transaction, admin, "mod.purged", mod)
        _destroy_files(transaction, mod, [file for file in mod.files if file.store != BlobLocation.PURGED])
        await transaction.execute(delete(Report).where(Report.mod_id == mod.id))
        mod.description_notes = []
        mod.files, mod.releases, mod.tags, mod.file_downloads = [], [], [], {}
        for column in ("title", "summary", "description", "description_html", *Mod.DETAILS):
            setattr(mod, column, "")
        mod.downloads = mod.unique_downloads = mod.rating_up = mod.rating_down = mod.comments = mod.reviews = 0
        mod.deprecated, mod.replacement_id, mod.stars_mean, mod.stars_stale = False, None, None, False
        for column, value in UNRANKED.items():
            setattr(mod, column, value)
        # The emptied row must not keep its game from being deleted.
        mod.purged, mod.game = True, DEFAULT_GAME
        await record_revision(transaction, mod, ModPurged)
    runtime.wake(sweep_loose_blobs)


async def purge_file(runtime: Runtime, admin: Identity, reference: str, file_id: UUID) -> None:
    """The file's row stays, so that a name that was once public is never given to other bytes."""
    async with runtime.db.write() as transaction:
        mod = await lock_editable_mod(transaction, reference, admin, allow_archived=True)
        file = next((each for each in mod.files if each.id == file_id and each.store != BlobLocation.PURGED), None)
        if file is None:
            raise NotFound("file_not_found", "The mod has no such file.")
        if file.archived_at is None:
            raise Conflict("not_archived", "Only what is in the archive can be purged. Remove the file first.")
        log_mod_action(transaction, admin, "file.purged", mod, file.label)
        _destroy_files(transaction, mod, [file])
        file.store, file.description = BlobLocation.PURGED, ""
    runtime.wake(sweep_loose_blobs)


async def mark_archived(transaction: Transaction, mod: Mod, user: Identity | None, detail: str = "") -> None:
    mod.archived, mod.archived_at, mod.archived_by_admin = True, now(), user is not None and not is_author(mod, user)
    log_mod_action(transaction, user, "mod.deleted", mod, detail=detail)
    await record_revision(transaction, mod, ModArchived)


async def _lock_restorable_mod(transaction: Transaction, reference: str, user: Identity) -> Mod:
    mod = await lock_editable_mod(transaction, reference, user, allow_archived=True)
    if mod.archived_by_admin and not user.is_admin:
        raise Forbidden("deleted_by_admin", "An admin deleted this mod, so only an admin can restore it.")
    return mod


def _destroy_files(transaction: Transaction, mod: Mod, files: list[File]) -> None:
    for file in files:
        schedule_blob_deletion(transaction, file, immediately=True)
    transaction.emit(FilesPurged(mod_id=mod.id, files={file.id: file.sha256 for file in files}))
