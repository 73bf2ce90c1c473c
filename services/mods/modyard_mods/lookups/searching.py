"""A search whose filters are an AND of ORs, which a query string cannot say."""

import operator
from typing import Annotated, Any, Literal
from uuid import UUID

from pydantic import AwareDatetime, BaseModel, Field, field_validator
from sqlalchemy import ColumnElement, false, func, or_, select, true
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.text.fields import Line
from modyard_contracts.short_ids import span_of
from modyard_mods.catalogue.facets import facet
from modyard_mods.search import matching
from modyard_mods.search.words import Query
from modyard_mods.tables import Kind, Mod, facets

MAX_CONDITIONS = 200

_mods = Mod.__table__
_COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
Comparison = Literal["=", "!=", "<", "<=", ">", ">="]


class TextCondition(BaseModel, extra="forbid"):
    field: Literal["tag", "game_version", "author", "title", "license", "id"]
    operator: Literal["=", "!="] = "="
    value: Line = Field(max_length=500, description="Letter case counts only in a short id.")


class CountCondition(BaseModel, extra="forbid"):
    field: Literal["downloads", "rating_up"]
    operator: Comparison = "="
    value: int = Field(gt=-(1 << 62), lt=1 << 62)


class DateCondition(BaseModel, extra="forbid"):
    field: Literal["published_at", "updated_at"]
    operator: Comparison = "="
    value: AwareDatetime = Field(description="Between the years 2 and 9998.")

    @field_validator("value")
    @classmethod
    def _in_every_zone(cls, moment: AwareDatetime) -> AwareDatetime:
        if not 1 < moment.year < 9999:
            raise ValueError("Give a date between the years 2 and 9998")
        return moment


Condition = Annotated[TextCondition | CountCondition | DateCondition, Field(discriminator="field")]


class Search(BaseModel, extra="forbid"):
    q: Line = Field("", max_length=2000, description="Looked for in names, summaries and descriptions.")
    filters: list[list[Condition]] = Field(
        [], max_length=MAX_CONDITIONS, description="A mod must meet one condition of each list."
    )
    sort: Literal["relevance", "downloads", "rating_up", "published_at", "updated_at"] = "relevance"
    offset: int = Field(0, ge=0, le=1_000_000)
    limit: int = Field(24, ge=0, le=500)

    @field_validator("filters")
    @classmethod
    def _few_enough(cls, filters: list[list[Condition]]) -> list[list[Condition]]:
        if sum(map(len, filters)) > MAX_CONDITIONS:
            raise ValueError(f"Use at most {MAX_CONDITIONS} conditions in all")
        return filters


async def search(connection: AsyncConnection, wanted: Search) -> tuple[list[UUID], int]:
    """The ids on the page, and how many mods match in all."""
    filters = [Mod.public == true(), *(or_(false(), *map(_as_sql, choices)) for choices in wanted.filters)]
    query = Query.of(wanted.q) if wanted.q else None
    for corrected in (False, True) if query and query.may_be_misspelt else (False,):
        conditions, values = list(filters), {}
        order: list[ColumnElement[Any]] = []
        if query and query.words:
            conditions.append(Mod.id.in_(matching.hits(len(query.words), in_text=True, corrected=corrected)))
            values = matching.values(query, wanted.q, corrected=corrected)
            order = matching.closeness(corrected=corrected) if wanted.sort == "relevance" else []
        if total := await connection.scalar(select(func.count()).where(*conditions), values):
            order += [_mods.c["unique_downloads" if wanted.sort == "relevance" else wanted.sort].desc(), Mod.id.desc()]
            page = select(Mod.id).where(*conditions).order_by(*order).offset(wanted.offset).limit(wanted.limit)
            return list(await connection.scalars(page, values)), total
    return [], 0


def _as_sql(condition: Condition) -> ColumnElement[bool]:
    if isinstance(condition, TextCondition):
        has = _has(condition.field, condition.value)
        return has if condition.operator == "=" else ~has
    compared: ColumnElement[bool] = _COMPARISONS[condition.operator](_mods.c[condition.field], condition.value)
    return compared


def _has(field: str, value: str) -> ColumnElement[bool]:
    if field in ("tag", "game_version"):
        return Mod.id.in_(select(facets.c.mod_id).where(facets.c.facet == facet(Kind(field), value)))
    if field == "id":
        return Mod.id.between(*span) if (span := span_of(value)) else false()
    if field == "author":
        return Mod.owner_key == value.lower()
    return func.lower(_mods.c[field]) == func.lower(value)
