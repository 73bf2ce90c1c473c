"""The mods of someone who has closed their account."""

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.mods import ModArchived
from modyard_mods.revisions import record
from modyard_mods.tables import Mod


async def archive_mods_of(runtime: Runtime, closed: AccountClosed) -> None:
    """One mod to a transaction, so that a prolific author holds up nobody. A repeat finds nothing left to do."""
    remaining = select(Mod).where(Mod.owner_id == closed.user_id, ~Mod.archived).limit(1).with_for_update(of=Mod)
    while True:
        async with runtime.db.write() as transaction:
            mod = await transaction.scalar(remaining)
            if mod is None:
                return
            mod.archived = True
            await record(transaction, mod, ModArchived)
