"""Filling a service's empty database from a backup."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from typing import Any

from sqlalchemy import Connection, delete, exists, func, insert, inspect, select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import migrate_to
from modyard_cli.backup.manifest import Columns, rows_member
from modyard_cli.backup.progress import Step
from modyard_cli.backup.rows import Shape, row_of, shapes_in
from modyard_cli.backup.zip_file import Reader
from modyard_cli.errors import CommandError

_BATCH_BYTES = 2 << 20


async def load_schema(reader: Reader, database: Database, step: Step) -> None:
    """The rows go into the tables that they came from, which later migrations then change as in any upgrade."""
    name = database.schema.name
    saved = reader.manifest.schemas[name]
    await migrate_to(database, saved.revision)
    try:
        async with (_on_sqlite if database.is_sqlite else _on_postgresql)(database) as connection:
            shapes = await connection.run_sync(shapes_in)
            if {t: shape.columns for t, shape in shapes.items()} != {t: s.columns for t, s in saved.tables.items()}:
                raise CommandError(
                    f"The tables of {name} in {reader.path} are not those of its migration {saved.revision}."
                )
            for table in await connection.run_sync(_in_order, list(shapes)):
                target = shapes[table].table
                if await connection.scalar(select(exists().select_from(target))):  # a migration's own rows
                    await connection.execute(delete(target))
                for rows in _batches(reader, rows_member(name, table), saved.tables[table].columns, step):
                    await connection.execute(insert(target), rows)
                if not database.is_sqlite:
                    await _advance_sequence(connection, shapes[table])
    except DBAPIError as error:
        raise CommandError(f"The database refused the rows of {name}: {str(error.orig).splitlines()[0]}") from None
    await migrate_to(database, "head")


def _batches(reader: Reader, member: str, columns: Columns, step: Step) -> Iterator[list[dict[str, Any]]]:
    rows, size = [], 0
    for line in reader.lines(member):
        try:
            rows.append(row_of(columns, line))
        except (ValueError, TypeError, AttributeError):
            raise reader.damaged(f"a row of {member} cannot be read") from None
        step(len(line) + 1)
        if (size := size + len(line)) > _BATCH_BYTES:
            yield rows
            rows, size = [], 0
    if rows:
        yield rows


def _in_order(connection: Connection, tables: list[str]) -> list[str]:
    """A foreign key is deferred because its rows are written first, and triggers, like the ledger's, count on that."""
    keys = inspect(connection).get_multi_foreign_keys()
    first = {table for (_, table), own in keys.items() for key in own if key["options"].get("initially") == "DEFERRED"}
    return sorted(tables, key=lambda table: table not in first)


@asynccontextmanager
async def _on_sqlite(database: Database) -> AsyncIterator[AsyncConnection]:
    """One transaction whose foreign keys are checked at its end, since a tree's rows come in no useful order."""
    async with database.connect() as connection:
        await connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        await connection.exec_driver_sql("BEGIN IMMEDIATE")
        yield connection
        if broken := (await connection.exec_driver_sql("SELECT * FROM pragma_foreign_key_check LIMIT 1")).first():
            raise CommandError(
                f"In the backup, a row of {database.schema.name}.{broken[0]} refers to one that is missing."
            )
        await connection.commit()
        await connection.exec_driver_sql("PRAGMA foreign_keys = ON")


@asynccontextmanager
async def _on_postgresql(database: Database) -> AsyncIterator[AsyncConnection]:
    """The same, with no more rights than the tables' owner has."""
    async with database.write() as transaction:
        connection = await transaction.connection()
        quote = connection.dialect.identifier_preparer.quote
        keys = await connection.run_sync(lambda sync: inspect(sync).get_multi_foreign_keys())
        changes = [
            f"ALTER TABLE {quote(table)} ALTER CONSTRAINT {quote(str(key['name']))}"
            for (_, table), own in keys.items()
            for key in own
            if not key["options"].get("deferrable")
        ]
        for change in changes:
            await connection.exec_driver_sql(f"{change} DEFERRABLE INITIALLY DEFERRED")
        yield connection
        await connection.exec_driver_sql("SET CONSTRAINTS ALL IMMEDIATE")
        for change in changes:
            await connection.exec_driver_sql(f"{change} NOT DEFERRABLE")
        for table in await connection.run_sync(lambda sync: inspect(sync).get_table_names()):
            await connection.exec_driver_sql(f"ANALYZE {quote(table)}")


async def _advance_sequence(connection: AsyncConnection, shape: Shape) -> None:
    """SQLite goes on from the highest key by itself. setval does nothing for a column that has no sequence."""
    for name in shape.key:
        if shape.columns[name] == "integer":
            highest = func.max(shape.table.c[name])
            await connection.execute(select(func.setval(func.pg_get_serial_sequence(shape.name, name), highest)))
