"""Lists of mods: filtered, searched, sorted and paged, with their total, in one query.

Building a statement costs more than running it, so there is one for each shape of request, with the values left open.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, FromClause, Row, Select, bindparam, exists, false, func, select, true
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.accounts import Identity
from modyard_mods.catalogue.facets import EVERY_MOD, facet
from modyard_mods.catalogue.showing import CARD_COLUMNS
from modyard_mods.catalogue.wanted import Sort, Wanted
from modyard_mods.policy import authored_by
from modyard_mods.search import matching
from modyard_mods.search.words import Query
from modyard_mods.tables import Kind, Mod, facets, tallies

_mods = Mod.__table__
_SORTED_BY: dict[Sort, str] = {
    "relevance": "unique_downloads",
    "popular": "unique_downloads",
    "downloads": "downloads",
    "rating": "rating_score",
    "new": "published_at",
    "updated": "updated_at",
    "title": "search_name",
}


@dataclass(frozen=True)
class Listed:
    rows: Sequence[Row[Any]]
    total: int
    corrected: bool


@dataclass(frozen=True)
class _Shape:
    facets: int
    excluding: bool
    by_author: bool
    own: bool
    words: int
    in_text: bool
    sort: Sort
    ascending: bool
    corrected: bool = False


async def listed(connection: AsyncConnection, wanted: Wanted, owner: Identity | None) -> Listed:
    required = [facet(Kind.TAG, tag) for tag in wanted.tag]
    required += [facet(Kind.GAME_VERSION, wanted.game_version)] if wanted.game_version else []
    excluded = [facet(Kind.TAG, tag) for tag in wanted.exclude]
    if set(required) & set(excluded):  # the database would find that out only by walking the whole catalogue
        return Listed([], 0, corrected=False)
    query = Query.of(wanted.q) if wanted.q else None
    shape = _Shape(
        facets=len(required),
        excluding=bool(wanted.exclude),
        by_author=bool(wanted.author),
        own=owner is not None,
        words=len(query.words) if query else 0,
        in_text=wanted.within == "all",
        sort=wanted.sort,
        ascending=wanted.order == "asc" or (wanted.order is None and wanted.sort == "title"),
    )
    values = {f"facet{number}": each for number, each in enumerate(required or [EVERY_MOD])} | {
        "excluded": excluded,
        "author": wanted.author.lower(),
        "owner": owner.id if owner else None,
    }

    async def fetch(shape: _Shape) -> Listed:
        filled = values | (matching.values(query, wanted.q, corrected=shape.corrected) if query else {})
        page = {"offset": wanted.offset, "limit": wanted.per_page}
        rows = counted = (await connection.execute(_statement(shape), filled | page)).all()
        if not rows and wanted.offset:  # past the last page, no row carries the total
            counted = (await connection.execute(_statement(shape), filled | {"offset": 0, "limit": 1})).all()
        return Listed(rows, counted[0].total if counted else 0, shape.corrected and bool(counted))

    found = await fetch(shape)
    if not found.total and query and query.may_be_misspelt:
        return await fetch(replace(shape, corrected=True))
    return found


@lru_cache(maxsize=500)
def _statement(shape: _Shape) -> Select[Any]:
    conditions = [authored_by(bindparam("owner")), Mod.archived == false()] if shape.own else [Mod.public == true()]
    conditions += _filters(_mods.c.id, shape, first=0)
    if shape.by_author:
        conditions.append(Mod.owner_key == bindparam("author"))
    if shape.words:
        conditions.append(Mod.id.in_(matching.hits(shape.words, in_text=shape.in_text, corrected=shape.corrected)))
    # Few mods match a search or an author, and all must be sorted anyway. A plain list walks an index and stops early.
    total = func.count().over() if shape.words or shape.own or shape.by_author else _public_total(shape)
    order = _order(shape)
    ids = select(Mod.id, total.label("total")).where(*conditions).order_by(*order)
    page = ids.offset(bindparam("offset")).limit(bindparam("limit")).subquery()
    return select(*CARD_COLUMNS, page.c.total).join_from(page, _mods, page.c.id == _mods.c.id).order_by(*order)


def _filters(mod_id: ColumnElement[Any], shape: _Shape, *, first: int) -> list[ColumnElement[bool]]:
    def filed(table: FromClause, condition: ColumnElement[bool]) -> ColumnElement[bool]:
        public = () if shape.own else (table.c.public == true(),)
        return exists().where(table.c.mod_id == mod_id, condition, *public)

    tables = {number: facets.alias() for number in range(first, shape.facets)}
    filters = [filed(table, table.c.facet == bindparam(f"facet{number}")) for number, table in tables.items()]
    if shape.excluding:
        table = facets.alias()
        filters.append(~filed(table, table.c.facet.in_(bindparam("excluded", expanding=True))))
    return filters


def _public_total(shape: _Shape) -> ColumnElement[Any]:
    if shape.facets <= 1 and not shape.excluding:
        return select(tallies.c.mods).where(tallies.c.facet == bindparam("facet0")).scalar_subquery()
    first = facets.c.facet == bindparam("facet0"), facets.c.public == true()
    return select(func.count()).where(*first, *_filters(facets.c.mod_id, shape, first=1)).scalar_subquery()


def _order(shape: _Shape) -> list[ColumnElement[Any]]:
    column = _mods.c["created_at" if shape.own and shape.sort == "new" else _SORTED_BY[shape.sort]]
    if shape.words and shape.sort == "relevance":
        return [*matching.closeness(corrected=shape.corrected), column.desc(), func.length(Mod.title), _mods.c.id]
    return [each.asc() if shape.ascending else each.desc() for each in (column, _mods.c.id)]
