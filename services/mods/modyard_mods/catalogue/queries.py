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
from modyard_mods.search.queries import Leniency, SearchShape, allow_typos, bind_values, matches, relevance_order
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
    "title": "sort_title",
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
    search: SearchShape | None
    sort: Sort
    ascending: bool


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
        search=SearchShape.of(query, in_text=filters.within == "all") if query else None,
        sort=filters.sort,
        ascending=filters.order == "asc" or (filters.order is None and filters.sort == "title"),
    )
    values = {f"facet{number}": each for number, each in enumerate(required or [ALL_MODS_FACET])} | {
        "excluded": excluded,
        "author": filters.author.lower(),
        "owner": owner.id if owner else None,
        "bound_mod": owner.bound_mod_id if owner else None,
    }
    return await _ListQuery(connection, shape, values, query).run(filters.offset, filters.per_page)


@dataclass(frozen=True)
class _ListQuery:
    connection: AsyncConnection
    shape: _StatementShape
    values: dict[str, Any]
    query: SearchQuery | None

    async def run(self, offset: int, limit: int) -> ModList:
        query, search = self.query, self.shape.search
        result = await self._fetch(search, offset, limit)
        if not (query and search and query.may_be_misspelt):
            return result
        # The first row usually shows that there is no typo, which saves asking the database.
        if any(query.matches_name(row.title, row.slug) for row in result.rows):
            return result
        lenient = await allow_typos(search, self._has_matches, found=result.total > 0)
        return await self._fetch(lenient, offset, limit) if lenient else result

    async def _fetch(self, search: SearchShape | None, offset: int, limit: int) -> ModList:
        rows = rows_with_total = await self._select(search, offset, limit)
        # Past the last page there is no row to carry the total.
        if not rows and offset:
            rows_with_total = await self._select(search, 0, 1)
        total = rows_with_total[0].total if rows_with_total else 0
        return ModList(rows, total, corrected=bool(total and search and Leniency.TYPOS in search.leniency))

    async def _has_matches(self, search: SearchShape) -> bool:
        return bool(await self._select(search, 0, 1))

    async def _select(self, search: SearchShape | None, offset: int, limit: int) -> Sequence[Row[Any]]:
        values = self.values | {"offset": offset, "limit": limit}
        if self.query and search:
            values |= bind_values(self.query, search)
        return (await self.connection.execute(_build_statement(replace(self.shape, search=search)), values)).all()


@lru_cache(maxsize=500)
def _build_statement(shape: _StatementShape) -> Select[Any]:
    conditions = [authored_by(bindparam("owner")), Mod.archived == false()] if shape.own else [Mod.public == true()]
    conditions += _facet_filters(_mods.c.id, shape, first_facet=0)
    if shape.bound:
        conditions.append(bound_to(bindparam("bound_mod")))
    if shape.by_author:
        conditions.append(Mod.owner_key == bindparam("author"))
    if shape.search:
        conditions.append(matches(shape.search))
    # Few mods match a search or an author, and all of them must be sorted anyway, so counting them is cheap. A plain
    # list scans an index and stops early, so its total comes from the facets.
    total = func.count().over() if shape.search or shape.own or shape.by_author else _public_total(shape)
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
    if shape.search and shape.sort == "relevance":
        return [relevance_order(shape.search), column.desc(), func.length(Mod.title), _mods.c.id]
    # In a quiet week most mods tie at zero.
    ties = (_mods.c.popularity, _mods.c.id) if shape.sort == "trending" else (_mods.c.id,)
    return [each.asc() if shape.ascending else each.desc() for each in (column, *ties)]
