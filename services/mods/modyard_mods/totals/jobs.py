"""The jobs that keep the rankings and the stars current when no event brings new totals."""

from typing import Any

from sqlalchemy import select, true, update
from sqlalchemy.orm import InstrumentedAttribute

from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime
from modyard_contracts.downloads import first_trending_day
from modyard_mods.tables import Mod
from modyard_mods.totals.rankings import trending_columns
from modyard_mods.totals.subscribers import DISCUSSIONS, DOWNLOADS, TotalsReadModel

_BATCH_SIZE = 200


async def expire_trending_days(runtime: Runtime) -> None:
    """This writes only the mods that were downloaded on a day that has just stopped counting."""
    while True:
        is_due = Mod.trending_since < first_trending_day(now())
        async with runtime.db.connect() as connection:
            mod_ids = (await connection.scalars(select(Mod.id).where(is_due).limit(_BATCH_SIZE))).all()
        if not mod_ids:
            return
        async with runtime.db.write() as transaction:
            # Rows are locked in id order, like those that get new totals, so the two cannot deadlock.
            locked = select(Mod.id, Mod.recent_clients).where(Mod.id.in_(mod_ids)).order_by(Mod.id).with_for_update()
            rows = [{"id": mod_id, **trending_columns(days)} for mod_id, days in await transaction.execute(locked)]
            await transaction.execute(update(Mod), rows)


async def fetch_stale_rankings(runtime: Runtime) -> None:
    """Ask the counter about the mods whose latest totals came without rankings, as they do before an upgrade."""
    await _fetch_stale_totals(runtime, DOWNLOADS, Mod.ranking_stale)


async def fetch_stale_stars(runtime: Runtime) -> None:
    """Ask votes about the mods whose latest totals came without the sum of stars, as they do before an upgrade."""
    await _fetch_stale_totals(runtime, DISCUSSIONS, Mod.stars_stale)


async def _fetch_stale_totals(
    runtime: Runtime, read_model: TotalsReadModel[Any], is_stale: InstrumentedAttribute[bool]
) -> None:
    stored_revision = getattr(Mod, read_model.revision)
    query = first_batch = select(Mod.id, stored_revision).where(is_stale == true()).order_by(Mod.id).limit(_BATCH_SIZE)
    while True:
        async with runtime.db.connect() as connection:
            revisions = {row.id: row[1] for row in await connection.execute(query)}
        if not revisions:
            return
        totals = await read_model.fetch(runtime, list(revisions))
        async with runtime.db.write() as transaction:
            for mod_id, revision in revisions.items():
                found = totals.get(mod_id)
                # If their owner has lost a mod's totals, the copy stays for `modyard check` to report.
                is_current = found is not None and found.revision >= revision
                values = read_model.columns(found) if is_current else {is_stale.key: False}
                unchanged = Mod.id == mod_id, stored_revision == revision
                await transaction.execute(update(Mod).where(*unchanged).values(values))
        query = first_batch.where(Mod.id > max(revisions))
