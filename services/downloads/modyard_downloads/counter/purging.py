"""The counts of a mod that was purged. The portal's own daily totals name no mod, and stay."""

from sqlalchemy import delete

from modyard_chassis.runtime import Runtime
from modyard_contracts.mods import ModPurged
from modyard_downloads.analytics.tables import release_days
from modyard_downloads.counter.subscribers import lock_mods
from modyard_downloads.counter.tables import file_totals, mod_totals, purged_mods


async def forget_mod(runtime: Runtime, purged: ModPurged) -> None:
    async with runtime.db.write() as transaction:
        await lock_mods(transaction, {purged.mod.id})
        await transaction.execute(transaction.upsert(purged_mods).values(mod_id=purged.mod.id).on_conflict_do_nothing())
        for table in (release_days, file_totals, mod_totals):
            await transaction.execute(delete(table).where(table.c.mod_id == purged.mod.id))
