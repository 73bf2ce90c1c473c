"""Lists of mods: filtered, searched, sorted and paged, with their total, in one query.

Building a statement costs more than running it, so one statement with bind parameters is cached for each shape of
request.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, FromClause, Row, Select, bindparam, exists, false, func, select, true
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.accounts import Identity
from modyard_mods.catalogue.facets import ALL_MODS_FACET, facet_key, within_game
from modyard_mods.catalogue.schemas import ModFilters, Sort
from modyard_mods.catalogue.serialization import CARD_COLUMNS
from modyard_mods.catalogue.tables import facet_counts, facets
from modyard_mods.labels.tables import LabelKind
from modyard_mods.policy import authored_by, bound_to
from modyard_mods.search.queries import bind_values, relevance_order, select_matching_ids
from modyard_mods.search.terms import SearchQuery
from modyard_mods.tables import Mod

_mods = Mod.__table__
_SORT_COLUMNS: dict[Sort, str] = {
    "relevance": "popularity",
    "popular": "popularity",
    "trending": "trending",
    "downloads": "downloads",
    "rating": "rating_score",
    "new": "published_at",
    "updated": "updated_at",
    "title": "search_name",
}


@dataclass(frozen=True)
class ModList:
    rows: Sequence[Row[Any]]
    total: int
    corrected: bool


@dataclass(frozen=True)
class _StatementShape:
    """The parts of a request that change the SQL itself, and not only its parameters."""

    facet_count: int
    excluding: bool
    by_author: bool
    own: bool
    bound: bool
    word_count: int
    in_text: bool
    sort: Sort
    ascending: bool
    corrected: bool = False


async def find_mods(connection: AsyncConnection, filters: ModFilters, owner: Identity | None) -> ModList:
    required = [facet_key(LabelKind.TAG, tag, filters.game) for tag in filters.tag]
    for kind, name in ((LabelKind.GAME_VERSION, filters.game_version), (LabelKind.LOADER, filters.loader)):
        required += [facet_key(kind, name, filters.game)] if name else []
    if filters.game and not required:
        required = [within_game(filters.game, ALL_MODS_FACET)]
    excluded = [facet_key(LabelKind.TAG, tag, filters.game) for tag in filters.exclude]
    # Nothing can match, and the database would scan the whole catalogue to find that out.
    if set(required) & set(excluded):
        return ModList([], 0, corrected=False)
    query = SearchQuery.parse(filters.q) if filters.q else None
    shape = _StatementShape(
        facet_count=len(required),
        excluding=bool(filters.exclude),
        by_author=bool(filters.author),
        own=owner is not None,
        bound=owner is not None and owner.bound_mod_id is not None,
        word_count=len(query.words) if query else 0,
        in_text=filters.within == "all",
        sort=filters.sort,
        ascending=filters.order == "asc" or (filters.order is None and filters.sort == "title"),
    )
    values = {f"facet{number}": each for number, each in enumerate(required or [ALL_MODS_FACET])} | {
        "excluded": excluded,
        "author": filters.author.lower(),
        "owner": owner.id if owner else None,
        "bound_mod": owner.bound_mod_id if owner else None,
    }

    async def fetch(shape: _StatementShape) -> ModList:
        parameters = values | (bind_values(query, filters.q, corrected=shape.corrected) if query else {})
        page = {"offset": filters.offset, "limit": filters.per_page}
        rows = rows_with_total = (await connection.execute(_build_statement(shape), parameters | page)).all()
        # Past the last page there is no row to carry the total.
        if not rows and filters.offset:
            first_row = {"offset": 0, "limit": 1}
            rows_with_total = (await connection.execute(_build_statement(shape), parameters | first_row)).all()
        total = rows_with_total[0].total if rows_with_total else 0
        return ModList(rows, total, shape.corrected and bool(rows_with_total))

    result = await fetch(shape)
    if not result.total and query and query.may_be_misspelt:
        return await fetch(replace(shape, corrected=True))
    return result


@lru_cache(maxsize=500)
def _build_statement(shape: _StatementShape) -> Select[Any]:
    conditions = [authored_by(bindparam("owner")), Mod.archived == false()] if shape.own else [Mod.public == true()]
    conditions += _facet_filters(_mods.c.id, shape, first_facet=0)
    if shape.bound:
        conditions.append(bound_to(bindparam("bound_mod")))
    if shape.by_author:
        conditions.append(Mod.owner_key == bindparam("author"))
    if shape.word_count:
        conditions.append(
            Mod.id.in_(select_matching_ids(shape.word_count, in_text=shape.in_text, corrected=shape.corrected))
        )
    # Few mods match a search or an author, and all of them must be sorted anyway, so counting them is cheap. A plain
    # list scans an index and stops early, so its total comes from the facets.
    total = func.count().over() if shape.word_count or shape.own or shape.by_author else _public_total(shape)
    order = _sort_order(shape)
    ids = select(Mod.id, total.label("total")).where(*conditions).order_by(*order)
    page = ids.offset(bindparam("offset")).limit(bindparam("limit")).subquery()
    return select(*CARD_COLUMNS, page.c.total).join_from(page, _mods, page.c.id == _mods.c.id).order_by(*order)


def _facet_filters(
    mod_id: ColumnElement[Any], shape: _StatementShape, *, first_facet: int
) -> list[ColumnElement[bool]]:
    def has_facet(table: FromClause, condition: ColumnElement[bool]) -> ColumnElement[bool]:
        public = () if shape.own else (table.c.public == true(),)
        return exists().where(table.c.mod_id == mod_id, condition, *public)

    tables = {number: facets.alias() for number in range(first_facet, shape.facet_count)}
    filters = [has_facet(table, table.c.facet == bindparam(f"facet{number}")) for number, table in tables.items()]
    if shape.excluding:
        table = facets.alias()
        filters.append(~has_facet(table, table.c.facet.in_(bindparam("excluded", expanding=True))))
    return filters


def _public_total(shape: _StatementShape) -> ColumnElement[Any]:
    if shape.facet_count <= 1 and not shape.excluding:
        return select(facet_counts.c.mods).where(facet_counts.c.facet == bindparam("facet0")).scalar_subquery()
    has_first_facet = facets.c.facet == bindparam("facet0"), facets.c.public == true()
    return (
        select(func.count())
        .where(*has_first_facet, *_facet_filters(facets.c.mod_id, shape, first_facet=1))
        .scalar_subquery()
    )


def _sort_order(shape: _StatementShape) -> list[ColumnElement[Any]]:
    column = _mods.c["created_at" if shape.own and shape.sort == "new" else _SORT_COLUMNS[shape.sort]]
    if shape.word_count and shape.sort == "relevance":
        return [*relevance_order(corrected=shape.corrected), column.desc(), func.length(Mod.title), _mods.c.id]
    # In a quiet week most mods tie at zero.
    ties = (_mods.c.popularity, _mods.c.id) if shape.sort == "trending" else (_mods.c.id,)
    return [each.asc() if shape.ascending else each.desc() for each in (column, *ties)]
