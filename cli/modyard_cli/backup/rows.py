"""Rows in a form that suits either database: a line of JSON for each, with its values in the order of the columns.

Tables are taken as the database describes them and not as the code does, which may be some migrations ahead.
"""

import base64
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from uuid import UUID

import sqlalchemy as sa
from pydantic_core import from_json, to_json
from sqlalchemy.types import TypeEngine

from modyard_chassis.database.columns import UtcDateTime
from modyard_cli.backup.manifest import Columns, Kind
from modyard_cli.errors import CommandError


def _same(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class _Form:
    type: TypeEngine[Any]
    write: Callable[[Any], Any] = _same
    read: Callable[[Any], Any] = _same


_FORMS: dict[Kind, _Form] = {
    "boolean": _Form(sa.Boolean()),
    "bytes": _Form(sa.LargeBinary(), lambda value: base64.b64encode(value).decode(), base64.b64decode),
    "date": _Form(sa.Date(), date.isoformat, date.fromisoformat),
    "float": _Form(sa.Double()),
    "integer": _Form(sa.BigInteger()),
    # It travels as text, which keeps JSON's null apart from SQL's.
    "json": _Form(sa.JSON(none_as_null=True), read=lambda text: sa.JSON.NULL if text == "null" else json.loads(text)),
    "moment": _Form(UtcDateTime(), datetime.isoformat, datetime.fromisoformat),
    "text": _Form(sa.Text()),
    "uuid": _Form(sa.Uuid(), str, UUID),
}
_KINDS: Sequence[tuple[type[TypeEngine[Any]], Kind]] = (
    (sa.Uuid, "uuid"),
    (sa.CHAR, "uuid"),  # as SQLite has it; we make no other use of CHAR
    (sa.Boolean, "boolean"),
    (sa.LargeBinary, "bytes"),
    (sa.Date, "date"),
    (sa.Float, "float"),
    (sa.Integer, "integer"),
    (sa.JSON, "json"),
    (sa.DateTime, "moment"),
    (sa.String, "text"),
)


@dataclass(frozen=True)
class Shape:
    name: str
    columns: Columns
    key: Sequence[str]

    @property
    def table(self) -> sa.TableClause:
        return sa.table(self.name, *(sa.column(name, _FORMS[kind].type) for name, kind in self.columns.items()))

    def selection(self) -> sa.Select[Any]:
        return sa.select(*(sa.cast(c, sa.Text) if self.columns[c.name] == "json" else c for c in self.table.c))


def shapes_in(connection: sa.Connection) -> dict[str, Shape]:
    inspector = sa.inspect(connection)
    keys = inspector.get_multi_pk_constraint()
    return {
        name: Shape(
            name,
            {column["name"]: _kind(name, column["type"]) for column in columns},
            keys[schema, name]["constrained_columns"],
        )
        for (schema, name), columns in sorted(inspector.get_multi_columns().items())
        if name != "alembic_version"
    }


def _kind(table: str, found: TypeEngine[Any]) -> Kind:
    for general, kind in _KINDS:
        if isinstance(found, general):
            return kind
    raise CommandError(f"The table {table} has a column of the type {found!r}, which a backup cannot hold.")


def line_of(columns: Columns, row: Sequence[Any]) -> bytes:
    values = zip(columns.values(), row, strict=True)
    return to_json([None if value is None else _FORMS[kind].write(value) for kind, value in values]) + b"\n"


def row_of(columns: Columns, line: bytes) -> dict[str, Any]:
    values = zip(columns.items(), from_json(line), strict=True)
    return {name: None if value is None else _FORMS[kind].read(value) for (name, kind), value in values}
