"""What lists are filtered by, and a running count of the public mods for each, so that no page has to count them."""

from sqlalchemy import delete, insert, select, update

from modyard_chassis.database import Transaction
from modyard_mods.tables import Kind, Mod, facets, tallies

EVERY_MOD = "all"


def facet(kind: Kind, name: str) -> str:
    return f"{kind}:{name.casefold()}"


async def file_under(transaction: Transaction, mod: Mod, game_versions: set[str]) -> None:
    tags = {facet(Kind.TAG, tag) for tag in mod.tags}
    wanted = {EVERY_MOD, *tags, *(facet(Kind.GAME_VERSION, name) for name in game_versions)}
    rows = (await transaction.execute(select(facets.c.facet, facets.c.public).where(facets.c.mod_id == mod.id))).all()
    if {tuple(row) for row in rows} == {(each, mod.public) for each in wanted}:
        return
    await transaction.execute(delete(facets).where(facets.c.mod_id == mod.id))
    await transaction.execute(insert(facets), [{"facet": f, "public": mod.public, "mod_id": mod.id} for f in wanted])
    before, after = {row.facet for row in rows if row.public}, wanted if mod.public else set()
    # Sorted, so that two transactions take their locks in the same order.
    if changes := [{"facet": each, "mods": 1 if each in after else -1} for each in sorted(before ^ after)]:
        adding = transaction.upsert(tallies)
        total = {"mods": tallies.c.mods + adding.excluded.mods}
        await transaction.execute(adding.on_conflict_do_update(index_elements=["facet"], set_=total), changes)


async def replace(transaction: Transaction, old: str, new: str | None) -> None:
    for table in (facets, tallies):
        change = update(table).values(facet=new) if new else delete(table)
        await transaction.execute(change.where(table.c.facet == old))
