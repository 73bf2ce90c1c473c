"""Finding many rows at once by UUID, short id or name."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BaseModel, Field
from sqlalchemy import Row, Select, or_
from sqlalchemy.ext.asyncio import AsyncConnection
from sqlalchemy.orm import InstrumentedAttribute

from modyard_chassis.text.fields import Line
from modyard_contracts.short_ids import short_id, span_of

MAX_REFERENCES = 2000
_AT_ONCE = 200  # SQLite refuses an expression that is 1,000 deep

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
    """The rows in the order asked for, each once. The query selects `key`, and `name`, which is in lower case.

    An id comes before a name, so that nobody can take another's place by choosing its id as their name.
    """
    by_id: dict[str, Row[Any]] = {}
    by_name: dict[str, Row[Any]] = {}
    for start in range(0, len(references), _AT_ONCE):
        some = references[start : start + _AT_ONCE]
        ways = [key.between(*span) for span in filter(None, map(span_of, some))]
        ways += [name.in_([each.lower() for each in some])] if name is not None else []
        for row in await connection.execute(query.where(or_(*ways))) if ways else ():
            whole = getattr(row, key.key)
            by_id[str(whole)] = by_id[short_id(whole)] = row
            if name is not None:
                by_name[getattr(row, name.key)] = row
    found = (by_id.get(each) or by_id.get(_as_uuid(each)) or by_name.get(each.lower()) for each in references)
    return list({getattr(row, key.key): row for row in found if row}.values())


def _as_uuid(reference: str) -> str:
    """Letter case counts in a short id, and not in a UUID."""
    return reference.lower() if "-" in reference else reference
