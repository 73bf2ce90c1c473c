"""Facets are the values that lists are filtered by. A running count for each one saves counting on every page.

A mod has each facet twice: as `tag:maps` for lists of all games, and as `luanti/tag:maps` for its own game's.
"""

import asyncio
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from uuid import UUID

from pydantic_core import from_json
from sqlalchemy import Row, delete, func, insert, literal, select, true, update

from modyard_chassis.database.engine import Database, Transaction
from modyard_mods.catalogue.tables import facet_counts, facets
from modyard_mods.games.tables import Game
from modyard_mods.labels.tables import LabelKind
from modyard_mods.tables import Mod

ALL_MODS_FACET = "all"


def facet_key(kind: LabelKind, name: str, game: str | None = None) -> str:
    return within_game(game, f"{kind}:{name.casefold()}")


def within_game(game: str | None, facet: str) -> str:
    return f"{game.lower()}/{facet}" if game else facet


def build_facet_keys(game: str, tags: Iterable[str], releases: Iterable[Mapping[str, Any]]) -> set[str]:
    keys = {ALL_MODS_FACET, *(facet_key(LabelKind.TAG, tag) for tag in tags)}
    for release in releases:
        keys.update(facet_key(LabelKind.GAME_VERSION, name) for name in release["game_versions"])
        # A row that was stored before the upgrade to games has no loaders until it is refreshed.
        keys.update(facet_key(LabelKind.LOADER, name) for name in release.get("loaders", ()))
    return keys | {within_game(game, key) for key in keys}


def parse_facet_keys(mod: Mod | Row[*tuple[Any, ...]]) -> set[str]:
    """Return the facets that match the mod's stored `contents`."""
    return build_facet_keys(mod.game, mod.tags, from_json(mod.contents)["releases"])


async def update_facets(transaction: Transaction, mod: Mod, expected: set[str]) -> None:
    rows = (await transaction.execute(select(facets.c.facet, facets.c.public).where(facets.c.mod_id == mod.id))).all()
    if {tuple(row) for row in rows} == {(each, mod.public) for each in expected}:
        return
    await transaction.execute(delete(facets).where(facets.c.mod_id == mod.id))
    await transaction.execute(
        insert(facets), [{"facet": key, "public": mod.public, "mod_id": mod.id} for key in expected]
    )
    before, after = {row.facet for row in rows if row.public}, expected if mod.public else set()
    await _add_to_counts(transaction, {each: 1 if each in after else -1 for each in before ^ after})


async def replace_facet(transaction: Transaction, kind: LabelKind, game: str | None, old: str, new: str | None) -> None:
    """Rename or remove a label's facets, for the mods of one game or of all games."""
    if new and new.casefold() == old.casefold():
        return
    changes: Counter[str] = Counter()
    in_game = facets.c.mod_id.in_(select(Mod.id).where(Mod.game == game)) if game else true()
    for scope in (None, *([game] if game else await transaction.scalars(select(Game.slug)))):
        old_key = facet_key(kind, old, scope)
        has_old = facets.c.facet == old_key, in_game
        if new:
            new_key = facet_key(kind, new, scope)
            renamed = select(facets.c.mod_id, literal(new_key), facets.c.public).where(*has_old)
            copy = transaction.upsert(facets).from_select(facets.c.keys(), renamed).on_conflict_do_nothing()
            changes[new_key] += sum(await transaction.scalars(copy.returning(facets.c.public)))
        changes[old_key] -= sum(await transaction.scalars(delete(facets).where(*has_old).returning(facets.c.public)))
    await _add_to_counts(transaction, changes)


async def _add_to_counts(transaction: Transaction, changes: Mapping[str, int]) -> None:
    # The rows are sorted so that two transactions take their locks in the same order.
    if rows := [{"facet": key, "mods": change} for key, change in sorted(changes.items()) if change]:
        upsert = transaction.upsert(facet_counts)
        total = {"mods": facet_counts.c.mods + upsert.excluded.mods}
        await transaction.execute(upsert.on_conflict_do_update(index_elements=["facet"], set_=total), rows)


async def repair_facets(database: Database, mod_ids: Sequence[UUID]) -> int:
    """Rewrite the facets of the mods whose facets do not match their labels, and return how many there were."""
    wrong = [mod_id for mod_id in mod_ids if not await _has_correct_facets(database, mod_id)]
    for mod_id in wrong:
        async with database.write() as transaction:
            if mod := await transaction.get(Mod, mod_id, with_for_update=True):
                await update_facets(transaction, mod, parse_facet_keys(mod))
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
            change = update(facet_counts).values(mods=row[1]) if row else delete(facet_counts)
            await transaction.execute(change.where(facet_counts.c.facet == name))
    return len(names), len(wrong)


async def _has_correct_facets(database: Database, mod_id: UUID) -> bool:
    async with database.connect() as connection:
        mod = (
            await connection.execute(select(Mod.game, Mod.tags, Mod.public, Mod.contents).where(Mod.id == mod_id))
        ).one()
        rows = await connection.execute(select(facets.c.facet, facets.c.public).where(facets.c.mod_id == mod_id))
    expected = await asyncio.to_thread(parse_facet_keys, mod)
    return {tuple(row) for row in rows} == {(each, mod.public) for each in expected}
