"""Checks the copied totals, the search index and the filters a few mods at a time, and writes only what is wrong."""

from collections.abc import Sequence
from functools import partial
from typing import Any
from uuid import UUID

from sqlalchemy import select, update

from modyard_chassis.runtime import Runtime
from modyard_contracts.rebuilding import Mending, Rebuild, Rebuilt
from modyard_mods.catalogue.facets import repair_facet_counts, repair_facets
from modyard_mods.search.index import repair_index
from modyard_mods.tables import Mod
from modyard_mods.totals.subscribers import DISCUSSIONS, DOWNLOADS, VOTES, TotalsReadModel

_BATCH_SIZE = 200


async def rebuild(runtime: Runtime, _: Rebuild) -> Rebuilt:
    copied: tuple[TotalsReadModel[Any], ...] = DOWNLOADS, VOTES, DISCUSSIONS
    menders = {totals.name: partial(_repair_totals, runtime, totals) for totals in copied}
    menders["search index"] = partial(repair_index, runtime.db)
    menders["tag and game-version filters"] = partial(repair_facets, runtime.db)
    checked, mended = 0, dict.fromkeys(menders, 0)
    query = first = select(Mod.id).where(~Mod.purged).order_by(Mod.id).limit(_BATCH_SIZE)
    while True:
        async with runtime.db.connect() as connection:
            mods = (await connection.scalars(query)).all()
        if not mods:
            break
        for what, mend in menders.items():
            mended[what] += await mend(mods)
        checked += len(mods)
        query = first.where(Mod.id > mods[-1])
    counts, miscounted = await repair_facet_counts(runtime.db)
    of_mods = (Mending(what=what, checked=checked, mended=n) for what, n in mended.items())
    return Rebuilt(copies=(*of_mods, Mending(what="counts of public mods", checked=counts, mended=miscounted)))


async def _repair_totals(runtime: Runtime, copied: TotalsReadModel[Any], mods: Sequence[UUID]) -> int:
    """In the same steps as `Copies.rebuild`, and for the same reasons."""
    columns = [getattr(Mod, name) for name in copied.columns(None)]
    async with runtime.db.connect() as connection:
        rows = await connection.execute(select(Mod.id, *columns).where(Mod.id.in_(mods)).order_by(Mod.id))
    ours = {row["id"]: dict(row) for row in rows.mappings()}
    theirs = await copied.fetch(runtime, mods)
    wrong = [mod for mod, row in ours.items() if row != {"id": mod, **copied.columns(theirs.get(mod))}]
    if wrong:
        async with runtime.db.write() as transaction:
            for mod in wrong:
                unchanged = Mod.id == mod, getattr(Mod, copied.revision) == ours[mod][copied.revision]
                await transaction.execute(update(Mod).where(*unchanged).values(copied.columns(theirs.get(mod))))
        await copied.store_batch(runtime, list((await copied.fetch(runtime, wrong)).values()))
    return len(wrong)
