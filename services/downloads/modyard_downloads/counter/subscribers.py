"""The events that the counter handles."""

import prometheus_client
from sqlalchemy import delete

from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime
from modyard_contracts.downloads import TransfersLogged
from modyard_contracts.mods import ModPurged
from modyard_downloads.counter.completion import find_completed
from modyard_downloads.counter.rankings import count_clients
from modyard_downloads.counter.tables import batches, file_totals, mod_days, mod_totals, purged_mods, release_days
from modyard_downloads.counter.totals import add_to_daily_counts, add_to_totals, lock_and_skip_purged, lock_mods
from modyard_downloads.counter.unique_clients import count_downloads

_EVENTS_PER_MESSAGE = 2000

_downloads_counted = prometheus_client.Counter("modyard_downloads_counted", "Completed downloads")


async def count_transfers(runtime: Runtime, batch: TransfersLogged) -> None:
    """Count a batch in one transaction, with a number of statements that does not grow with the batch."""
    async with runtime.db.write() as transaction:
        # The batch's id is inserted first, so a batch that is delivered again adds nothing.
        claim = transaction.upsert(batches).values(id=batch.batch_id, taken_at=now()).on_conflict_do_nothing()
        if await transaction.scalar(claim.returning(batches.c.id)) is None or not batch.files:
            return
        completed = await find_completed(transaction, await lock_and_skip_purged(transaction, batch.files))
        if not completed:
            return
        downloads, counts = await count_downloads(transaction, completed, batch.node)
        new_clients = await count_clients(transaction, downloads)
        transaction.emit_batch(await add_to_totals(transaction, counts, new_clients))
        for first in range(0, len(downloads), _EVENTS_PER_MESSAGE):
            transaction.emit_batch(downloads[first : first + _EVENTS_PER_MESSAGE])
        await add_to_daily_counts(transaction, counts)
    _downloads_counted.inc(len(downloads))


async def delete_mod_counts(runtime: Runtime, event: ModPurged) -> None:
    """The daily counts of the whole portal stay, because they name no mod."""
    async with runtime.db.write() as transaction:
        await lock_mods(transaction, {event.mod.id})
        await transaction.execute(transaction.upsert(purged_mods).values(mod_id=event.mod.id).on_conflict_do_nothing())
        for table in (release_days, mod_days, file_totals, mod_totals):
            await transaction.execute(delete(table).where(table.c.mod_id == event.mod.id))
