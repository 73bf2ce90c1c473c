"""Facets are the values that lists are filtered by. A running count for each one saves counting on every page."""

import asyncio
from collections.abc import Iterable, Sequence
from uuid import UUID

from pydantic_core import from_json
from sqlalchemy import delete, func, insert, select, true, update

from modyard_chassis.database.engine import Database, Transaction
from modyard_mods.catalogue.tables import facet_counts, facets
from modyard_mods.labels.tables import LabelKind
from modyard_mods.tables import Mod

ALL_MODS_FACET = "all"


def facet_key(kind: LabelKind, name: str) -> str:
    return f"{kind}:{name.casefold()}"


async def update_facets(transaction: Transaction, mod: Mod, game_versions: set[str]) -> None:
    expected = _build_facet_keys(mod.tags, game_versions)
    rows = (await transaction.execute(select(facets.c.facet, facets.c.public).where(facets.c.mod_id == mod.id))).all()
    if {tuple(row) for row in rows} == {(each, mod.public) for each in expected}:
        return
    await transaction.execute(delete(facets).where(facets.c.mod_id == mod.id))
    await transaction.execute(
        insert(facets), [{"facet": key, "public": mod.public, "mod_id": mod.id} for key in expected]
    )
    before, after = {row.facet for row in rows if row.public}, expected if mod.public else set()
    # The rows are sorted so that two transactions take their locks in the same order.
    if changes := [{"facet": each, "mods": 1 if each in after else -1} for each in sorted(before ^ after)]:
        upsert = transaction.upsert(facet_counts)
        total = {"mods": facet_counts.c.mods + upsert.excluded.mods}
        await transaction.execute(upsert.on_conflict_do_update(index_elements=["facet"], set_=total), changes)


async def replace_facet(transaction: Transaction, old: str, new: str | None) -> None:
    for table in (facets, facet_counts):
        change = update(table).values(facet=new) if new else delete(table)
        await transaction.execute(change.where(table.c.facet == old))


async def repair_facets(database: Database, mod_ids: Sequence[UUID]) -> int:
    """Rewrite the facets of the mods whose facets do not match their labels, and return how many there were."""
    wrong = [mod_id for mod_id in mod_ids if not await _has_correct_facets(database, mod_id)]
    for mod_id in wrong:
        async with database.write() as transaction:
            if mod := await transaction.get(Mod, mod_id, with_for_update=True):
                await update_facets(transaction, mod, _parse_game_versions(mod.contents))
    return len(wrong)


async def repair_facet_counts(database: Database) -> tuple[int, int]:
    """Return how many counts were checked and how many repaired.

    Call this after `repair_facets`, because it counts the rows that `repair_facets` writes.
    """
    count_query = select(facets.c.facet, func.count()).where(facets.c.public == true()).group_by(facets.c.facet)
    async with database.connect() as connection:
        actual = {row.facet: row[1] for row in await connection.execute(count_query)}
        stored = {row.facet: row.mods for row in await connection.execute(select(facet_counts))}
    names = actual.keys() | stored.keys()
    wrong = [name for name in names if actual.get(name, 0) != stored.get(name, 0)]
    for name in wrong:
        async with database.write() as transaction:
            # Lock the row before counting. A concurrent edit has then either committed, or will add its own change
            # afterwards.
            upsert = transaction.upsert(facet_counts).values(facet=name, mods=0)
            await transaction.execute(upsert.on_conflict_do_update(index_elements=["facet"], set_={"mods": 0}))
            row = (await transaction.execute(count_query.where(facets.c.facet == name))).first()
            # Delete an unused row, because it would collide with a label that is later renamed to this name.
            change = update(facet_counts).values(mods=row[1]) if row else delete(facet_counts)
            await transaction.execute(change.where(facet_counts.c.facet == name))
    return len(names), len(wrong)


async def _has_correct_facets(database: Database, mod_id: UUID) -> bool:
    async with database.connect() as connection:
        mod = (await connection.execute(select(Mod.tags, Mod.public, Mod.contents).where(Mod.id == mod_id))).one()
        rows = await connection.execute(select(facets.c.facet, facets.c.public).where(facets.c.mod_id == mod_id))
    expected = _build_facet_keys(mod.tags, await asyncio.to_thread(_parse_game_versions, mod.contents))
    return {tuple(row) for row in rows} == {(each, mod.public) for each in expected}


def _build_facet_keys(tags: Iterable[str], game_versions: Iterable[str]) -> set[str]:
    return {
        ALL_MODS_FACET,
        *(facet_key(LabelKind.TAG, tag) for tag in tags),
        *(facet_key(LabelKind.GAME_VERSION, name) for name in game_versions),
    }


def _parse_game_versions(contents: str) -> set[str]:
    return {name for release in from_json(contents)["releases"] for name in release["game_versions"]}
