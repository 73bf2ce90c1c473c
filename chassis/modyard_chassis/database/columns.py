"""Column types and naming that behave alike on SQLite and PostgreSQL."""

from datetime import UTC, date, datetime, time
from typing import Any

from sqlalchemy import JSON, BigInteger, DateTime, Dialect, Integer, MetaData, Text, TypeDecorator


def now() -> datetime:
    return datetime.now(UTC)


def start_of(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


class UtcDateTime(TypeDecorator[datetime]):
    """A point in time, always read back in UTC. SQLite would otherwise drop the zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value.astimezone(UTC) if value else None

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value.replace(tzinfo=UTC) if value and value.tzinfo is None else value


SERIAL = BigInteger().with_variant(Integer, "sqlite")
"""The type of an auto-incrementing key. SQLite increments only a column that is declared INTEGER."""

COLUMN_TYPES: dict[Any, Any] = {int: BigInteger, str: Text, datetime: UtcDateTime, dict[str, Any]: JSON}
"""A declarative base's `type_annotation_map`. Lengths are checked where text comes in, not by the database."""


def named_metadata() -> MetaData:
    """Return metadata that names every constraint. A migration cannot alter an unnamed constraint on SQLite."""
    return MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
