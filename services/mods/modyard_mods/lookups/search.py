"""A search whose filters are an AND of ORs, which a query string cannot express."""

import operator
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, false, func, or_, select, true
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.short_ids import uuid_range
from modyard_mods.catalogue.facets import facet_key
from modyard_mods.catalogue.tables import facets
from modyard_mods.labels.tables import LabelKind
from modyard_mods.lookups.schemas import Condition, SearchRequest, TextCondition
from modyard_mods.search.queries import Leniency, SearchShape, allow_typos, bind_values, matches, relevance_order
from modyard_mods.search.terms import SearchQuery
from modyard_mods.tables import Mod

_mods = Mod.__table__
_COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


async def search_mods(connection: AsyncConnection, request: SearchRequest) -> tuple[list[UUID], int]:
    """Return the ids on the requested page, and the total number of matches."""
    filters = [Mod.public == true(), *(or_(false(), *map(_to_sql, choices)) for choices in request.filters)]
    order: list[ColumnElement[Any]] = [
        _mods.c["popularity" if request.sort == "relevance" else request.sort].desc(),
        Mod.id.desc(),
    ]
    values: dict[str, object] = {}
    if request.q:
        query = SearchQuery.parse(request.q)
        shape, total = await _choose_shape(connection, query, filters)
        values = bind_values(query, shape)
        filters.append(matches(shape))
        if request.sort == "relevance":
            order.insert(0, relevance_order(shape))
    else:
        total = await connection.scalar(select(func.count()).where(*filters)) or 0
    page = select(Mod.id).where(*filters).order_by(*order).offset(request.offset).limit(request.limit)
    return list(await connection.scalars(page, values)) if total else [], total


async def _choose_shape(
    connection: AsyncConnection, query: SearchQuery, filters: list[ColumnElement[bool]]
) -> tuple[SearchShape, int]:
    """Allow typos unless something matches the query as it was typed. Also return the number of matches."""

    async def count(shape: SearchShape) -> int:
        counted = select(func.count()).where(*filters, matches(shape))
        return await connection.scalar(counted, bind_values(query, shape)) or 0

    async def has_matches(shape: SearchShape) -> bool:
        return await count(shape) > 0

    shape = SearchShape.of(query, in_text=True)
    counts = select(func.count(), func.count().filter(matches(shape.at(Leniency.NONE))))
    total, as_typed = (
        await connection.execute(counts.where(*filters, matches(shape)), bind_values(query, shape))
    ).one()
    if not as_typed and query.may_be_misspelt and (lenient := await allow_typos(shape, has_matches, found=total > 0)):
        return lenient, await count(lenient)
    return shape, total


def _to_sql(condition: Condition) -> ColumnElement[bool]:
    if isinstance(condition, TextCondition):
        equals = _text_equals(condition.field, condition.value)
        return equals if condition.operator == "=" else ~equals
    compared: ColumnElement[bool] = _COMPARISONS[condition.operator](_mods.c[condition.field], condition.value)
    return compared


def _text_equals(field: str, value: str) -> ColumnElement[bool]:
    if field in ("tag", "game_version", "loader"):
        return Mod.id.in_(select(facets.c.mod_id).where(facets.c.facet == facet_key(LabelKind(field), value)))
    if field == "id":
        return Mod.id.between(*span) if (span := uuid_range(value)) else false()
    if field == "game":
        return Mod.game == value.lower()
    if field == "author":
        return Mod.owner_key == value.lower()
    return func.lower(func.coalesce(_mods.c[field], "")) == func.lower(value)
