"""Looks up many rows at once by UUID, short id or name."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BaseModel, Field
from sqlalchemy import Row, Select, or_
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlalchemy.orm import InstrumentedAttribute

from modyard_chassis.text.fields import Line
from modyard_contracts.short_ids import short_id, uuid_range

MAX_REFERENCES = 2000
_BATCH_SIZE = 200  # SQLite refuses an expression that is 1,000 deep

Reference = Annotated[Line, Field(max_length=200)]


class References(BaseModel, extra="forbid"):
    references: list[Reference] = Field(max_length=MAX_REFERENCES, description="What names nothing is left out.")


async def find_by_references(
    connection: AsyncConnection,
    query: Select[*tuple[Any, ...]],
    references: Sequence[str],
    key: InstrumentedAttribute[Any],
    name: InstrumentedAttribute[str] | None = None,
) -> list[Row[Any]]:
    """Return the matching rows in the order of `references`, without duplicates.

    The query must select `key`, and also `name` (a lower-case column) if that is given. An id wins over a name, so that
    nobody can impersonate something by using its id as their name.
    """
    by_id: dict[str, Row[Any]] = {}
    by_name: dict[str, Row[Any]] = {}
    for start in range(0, len(references), _BATCH_SIZE):
        batch = references[start : start + _BATCH_SIZE]
        conditions = [key.between(*span) for span in filter(None, map(uuid_range, batch))]
        conditions += [name.in_([each.lower() for each in batch])] if name is not None else []
        for row in await connection.execute(query.where(or_(*conditions))) if conditions else ():
            full_id = getattr(row, key.key)
            by_id[str(full_id)] = by_id[short_id(full_id)] = row
            if name is not None:
                by_name[getattr(row, name.key)] = row
    found = (by_id.get(each) or by_id.get(_normalize_uuid(each)) or by_name.get(each.lower()) for each in references)
    return list({getattr(row, key.key): row for row in found if row}.values())


def _normalize_uuid(reference: str) -> str:
    """Short ids are case-sensitive, but UUIDs are not."""
    return reference.lower() if "-" in reference else reference
