"""Encodes rows in a format that suits both databases: a JSON array on each line, in the order of the columns.

Tables are reflected from the database. The code's own table definitions may be several migrations ahead of it.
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
from modyard_cli.backup.manifest import ColumnKind, Columns
from modyard_cli.errors import CommandError


def _identity(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class _Codec:
    type: TypeEngine[Any]
    encode: Callable[[Any], Any] = _identity
    decode: Callable[[Any], Any] = _identity


_CODECS: dict[ColumnKind, _Codec] = {
    "boolean": _Codec(sa.Boolean()),
    "bytes": _Codec(sa.LargeBinary(), lambda value: base64.b64encode(value).decode(), base64.b64decode),
    "date": _Codec(sa.Date(), date.isoformat, date.fromisoformat),
    "float": _Codec(sa.Double()),
    "integer": _Codec(sa.BigInteger()),
    # JSON is saved as text, so that JSON's null stays distinct from SQL's NULL.
    "json": _Codec(
        sa.JSON(none_as_null=True), decode=lambda text: sa.JSON.NULL if text == "null" else json.loads(text)
    ),
    "moment": _Codec(UtcDateTime(), datetime.isoformat, datetime.fromisoformat),
    "text": _Codec(sa.Text()),
    "uuid": _Codec(sa.Uuid(), str, UUID),
}
_KIND_BY_TYPE: Sequence[tuple[type[TypeEngine[Any]], ColumnKind]] = (
    (sa.Uuid, "uuid"),
    (sa.CHAR, "uuid"),  # SQLite stores a UUID as CHAR, and no other column has that type.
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
class TableLayout:
    name: str
    columns: Columns
    primary_key: Sequence[str]

    @property
    def table(self) -> sa.TableClause:
        return sa.table(self.name, *(sa.column(name, _CODECS[kind].type) for name, kind in self.columns.items()))

    def select_rows(self) -> sa.Select[Any]:
        return sa.select(*(sa.cast(c, sa.Text) if self.columns[c.name] == "json" else c for c in self.table.c))


def reflect_tables(connection: sa.Connection) -> dict[str, TableLayout]:
    inspector = sa.inspect(connection)
    primary_keys = inspector.get_multi_pk_constraint()
    return {
        name: TableLayout(
            name,
            {column["name"]: _column_kind(name, column["type"]) for column in columns},
            primary_keys[schema, name]["constrained_columns"],
        )
        for (schema, name), columns in sorted(inspector.get_multi_columns().items())
        if name != "alembic_version"
    }


def _column_kind(table: str, column_type: TypeEngine[Any]) -> ColumnKind:
    for base_type, kind in _KIND_BY_TYPE:
        if isinstance(column_type, base_type):
            return kind
    raise CommandError(f"The table {table} has a column of the type {column_type!r}, which a backup cannot hold.")


def encode_row(columns: Columns, row: Sequence[Any]) -> bytes:
    values = zip(columns.values(), row, strict=True)
    return to_json([None if value is None else _CODECS[kind].encode(value) for kind, value in values]) + b"\n"


def decode_row(columns: Columns, line: bytes) -> dict[str, Any]:
    values = zip(columns.items(), from_json(line), strict=True)
    return {name: None if value is None else _CODECS[kind].decode(value) for (name, kind), value in values}
