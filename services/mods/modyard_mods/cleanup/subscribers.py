"""Hiding a cleaned-up user's mods, and showing them again.

A cleanup is a mark of its own beside the archive, takedowns and review, so undoing it changes none of those. Archived
mods get the mark too, so that restoring one does not make it public.
"""

from collections.abc import Sequence
from uuid import UUID

from sqlalchemy import ColumnElement, select

from modyard_chassis.database.engine import Database
from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import lock_is_cleaned_up, store_user_status
from modyard_contracts.accounts import UserStatusChanged
from modyard_mods.catalogue.statistics import PortalTotalsCache
from modyard_mods.policy import has_cleaned_up_author, owned_by
from modyard_mods.revisions import record_revision
from modyard_mods.tables import Mod


async def on_user_status_changed(runtime: Runtime, event: UserStatusChanged) -> None:
    await store_user_status(runtime.db, event)
    await update_outdated_mods(runtime, owned_by(event.user_id))


async def update_outdated_mods(runtime: Runtime, *conditions: ColumnElement[bool]) -> None:
    for mod_id in await find_outdated_mods(runtime.db, *conditions):
        await apply_owner_status(runtime.db, mod_id)
        runtime.get(PortalTotalsCache).expire()


async def find_outdated_mods(database: Database, *conditions: ColumnElement[bool]) -> Sequence[UUID]:
    """Find the mods that do not match their owner's stored status."""
    query = select(Mod.id).where(*conditions, ~Mod.purged, Mod.cleaned_up != has_cleaned_up_author())
    async with database.connect() as connection:
        return (await connection.scalars(query)).all()


async def apply_owner_status(database: Database, mod_id: UUID) -> None:
    """Each mod gets its own transaction, so that no lock is held for long."""
    async with database.write() as transaction:
        mod = await transaction.get_one(Mod, mod_id, with_for_update=True)
        cleaned_up = await lock_is_cleaned_up(transaction, mod.owner_id)
        if mod.purged or mod.cleaned_up == cleaned_up:
            return
        mod.cleaned_up = cleaned_up
        for file in mod.files:
            if cleaned_up:
                file.submitted_before_cleanup = file.submitted_at
            else:
                file.submitted_at, file.submitted_before_cleanup = file.submitted_before_cleanup, None
        await record_revision(transaction, mod)
