"""The `rebuild` call: checks every derived copy of data in batches, and writes only what is wrong."""

from collections.abc import Sequence
from functools import partial
from typing import Any
from uuid import UUID

from sqlalchemy import select, update

from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import rebuild_user_statuses
from modyard_contracts.rebuilding import Rebuild, RebuildResult, Rebuilt
from modyard_mods.catalogue.facets import repair_facet_counts, repair_facets
from modyard_mods.cleanup.subscribers import update_outdated_mods
from modyard_mods.games.repair import repair_game_copies
from modyard_mods.search.index import repair_index
from modyard_mods.tables import Mod
from modyard_mods.totals.subscribers import DISCUSSIONS, DOWNLOADS, VOTES, TotalsReadModel

_BATCH_SIZE = 200


async def rebuild(runtime: Runtime, _: Rebuild) -> Rebuilt:
    statuses = await rebuild_user_statuses(runtime)
    await update_outdated_mods(runtime)
    read_models: tuple[TotalsReadModel[Any], ...] = DOWNLOADS, VOTES, DISCUSSIONS
    repairs = {totals.name: partial(_repair_totals, runtime, totals) for totals in read_models}
    repairs["search index"] = partial(repair_index, runtime.db)
    repairs["tag and game-version filters"] = partial(repair_facets, runtime.db)
    repairs["games' names and rules"] = partial(repair_game_copies, runtime)
    checked, repaired = 0, dict.fromkeys(repairs, 0)
    query = first_batch = select(Mod.id).where(~Mod.purged).order_by(Mod.id).limit(_BATCH_SIZE)
    while True:
        async with runtime.db.connect() as connection:
            mod_ids = (await connection.scalars(query)).all()
        if not mod_ids:
            break
        for name, repair in repairs.items():
            repaired[name] += await repair(mod_ids)
        checked += len(mod_ids)
        query = first_batch.where(Mod.id > mod_ids[-1])
    counts_checked, counts_repaired = await repair_facet_counts(runtime.db)
    results = (RebuildResult(what=name, checked=checked, mended=count) for name, count in repaired.items())
    return Rebuilt(
        copies=(
            statuses,
            *results,
            RebuildResult(what="counts of public mods", checked=counts_checked, mended=counts_repaired),
        )
    )


async def _repair_totals(runtime: Runtime, totals: TotalsReadModel[Any], mod_ids: Sequence[UUID]) -> int:
    """This takes the same steps as `ReadModel.rebuild`, for the same reasons. It returns how many mods were wrong."""
    columns = [getattr(Mod, name) for name in totals.columns(None)]
    async with runtime.db.connect() as connection:
        rows = await connection.execute(select(Mod.id, *columns).where(Mod.id.in_(mod_ids)).order_by(Mod.id))
    local = {row["id"]: dict(row) for row in rows.mappings()}
    source = await totals.fetch(runtime, mod_ids)
    wrong = [mod_id for mod_id, row in local.items() if row != {"id": mod_id, **totals.columns(source.get(mod_id))}]
    if wrong:
        async with runtime.db.write() as transaction:
            for mod_id in wrong:
                unchanged = Mod.id == mod_id, getattr(Mod, totals.revision) == local[mod_id][totals.revision]
                await transaction.execute(update(Mod).where(*unchanged).values(totals.columns(source.get(mod_id))))
        await totals.store_batch(runtime, list((await totals.fetch(runtime, wrong)).values()))
    return len(wrong)
