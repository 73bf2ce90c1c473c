"""Events in."""

from sqlalchemy import delete

from modyard_chassis.runtime import Runtime
from modyard_contracts.mods import ModEvent, ModPurged
from modyard_votes.mod_read_model import KnownMods
from modyard_votes.tables import Discussion, Tally


async def keep_mod(runtime: Runtime, event: ModEvent) -> None:
    await runtime.get(KnownMods).upsert(event.mod)


async def forget_mod(runtime: Runtime, purged: ModPurged) -> None:
    await keep_mod(runtime, purged)
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(Tally).where(Tally.mod_id == purged.mod.id))  # and with it the ballots
        await transaction.execute(delete(Discussion).where(Discussion.mod_id == purged.mod.id))  # posts and reports


async def catch_up(runtime: Runtime) -> None:
    """Learn what the events have not brought: while the broker is away, that a mod was withdrawn."""
    await runtime.get(KnownMods).catch_up()
