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
from modyard_mods.search.queries import bind_values, relevance_order, select_matching_ids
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
    query = SearchQuery.parse(request.q) if request.q else None
    for corrected in (False, True) if query and query.may_be_misspelt else (False,):
        conditions, values = list(filters), {}
        order: list[ColumnElement[Any]] = []
        if query and query.words:
            conditions.append(Mod.id.in_(select_matching_ids(len(query.words), in_text=True, corrected=corrected)))
            values = bind_values(query, request.q, corrected=corrected)
            order = relevance_order(corrected=corrected) if request.sort == "relevance" else []
        if total := await connection.scalar(select(func.count()).where(*conditions), values):
            order += [
                _mods.c["popularity" if request.sort == "relevance" else request.sort].desc(),
                Mod.id.desc(),
            ]
            page = select(Mod.id).where(*conditions).order_by(*order).offset(request.offset).limit(request.limit)
            return list(await connection.scalars(page, values)), total
    return [], 0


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
