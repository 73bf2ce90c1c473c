"""Writes hundreds of rows with one statement."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from sqlalchemy import ARRAY, JSON, Date, Table, bindparam, false, func, literal, select, true

from modyard_chassis.database.engine import Transaction


async def add_counts(transaction: Transaction, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Insert the rows. If a primary key exists already, add the other columns to the stored ones instead."""
    await _upsert(transaction, table, rows, add=True)


async def lock_rows(transaction: Transaction, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Lock the rows with these keys until the transaction ends. Rows that do not exist yet are inserted."""
    await _upsert(transaction, table, rows, add=False)


async def insert_new_keys(transaction: Transaction, table: Table, day: date, keys: Iterable[str]) -> set[str]:
    """Return the keys that are new on this day. They are sent as one JSON array, far cheaper than a parameter each."""
    unnest = func.json_each if transaction.get_bind().dialect.name == "sqlite" else func.json_array_elements_text
    values = unnest(literal(sorted(keys), JSON)).table_valued("value")
    # Without a WHERE clause, SQLite would parse the ON of ON CONFLICT as part of a join.
    rows = select(literal(day, Date), values.c.value).where(true())
    insert = transaction.upsert(table).from_select(["day", "key"], rows).on_conflict_do_nothing()
    return set((await transaction.scalars(insert.returning(table.c.key))).all())


async def _upsert(transaction: Transaction, table: Table, rows: Sequence[tuple[Any, ...]], *, add: bool) -> None:
    """The rows are written, and so locked, in the given order."""
    names, statement = table.c.keys(), transaction.upsert(table)
    parameters: dict[str, list[Any]] | list[dict[str, Any]]
    if transaction.get_bind().dialect.name == "sqlite":
        parameters = [dict(zip(names, row, strict=True)) for row in rows]
    else:
        arrays = [bindparam(f"all_{column.name}", type_=ARRAY(column.type)) for column in table.c]
        statement = statement.from_select(names, select(*map(func.unnest, arrays)))
        parameters = {array.key: [row[index] for row in rows] for index, array in enumerate(arrays)}
    sums = {column.name: column + statement.excluded[column.name] for column in table.c if not column.primary_key}
    # An existing row is locked even if the WHERE clause prevents its update.
    upsert = statement.on_conflict_do_update(
        index_elements=table.primary_key, set_=sums, where=None if add else false()
    )
    await transaction.execute(upsert, parameters)
