from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import AccountClosed
from modyard_mods.archive.jobs import move_archived_blobs
from modyard_mods.archive.lifecycle import mark_archived
from modyard_mods.archive.tables import ClosedAccount
from modyard_mods.policy import owned_by
from modyard_mods.tables import Mod


async def archive_mods_of_closed_account(runtime: Runtime, event: AccountClosed) -> None:
    """This acts once per account, so that a redelivered event does not archive mods that an admin has restored."""
    async with runtime.db.write() as transaction:
        insert = transaction.upsert(ClosedAccount).values(id=event.user_id).on_conflict_do_nothing()
        if await transaction.scalar(insert.returning(ClosedAccount.id)):
            owned_mods = select(Mod).where(owned_by(event.user_id), ~Mod.archived).order_by(Mod.id)
            for mod in (await transaction.scalars(owned_mods.with_for_update())).all():
                await mark_archived(transaction, mod, None, "Its author closed their account.")
    runtime.wake(move_archived_blobs)
