"""Loads a backup's rows into a service's empty database."""

from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager
from typing import Any

from sqlalchemy import Connection, delete, exists, func, insert, inspect, select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import migrate_to
from modyard_cli.backup.manifest import Columns, SavedTable, rows_member_name
from modyard_cli.backup.progress import Advance
from modyard_cli.backup.rows import TableLayout, decode_row, reflect_tables
from modyard_cli.backup.zip_file import BackupReader
from modyard_cli.errors import CommandError

_BATCH_BYTES = 2 << 20


async def load_schema(reader: BackupReader, database: Database, advance: Advance) -> None:
    """Migrates to the backup's revision, inserts the rows, and then upgrades to the newest revision."""
    name = database.schema.name
    saved = reader.manifest.schemas[name]
    await migrate_to(database, saved.revision)
    try:
        async with (_sqlite_transaction if database.is_sqlite else _postgresql_transaction)(database) as connection:
            layouts = await connection.run_sync(reflect_tables)
            if _columns_by_table(layouts) != _columns_by_table(saved.tables):
                raise CommandError(
                    f"The tables of {name} in {reader.path} do not match its migration {saved.revision}."
                )
            for table in await connection.run_sync(_sort_for_insert, list(layouts)):
                target = layouts[table].table
                if await connection.scalar(select(exists().select_from(target))):  # A migration inserted rows.
                    await connection.execute(delete(target))
                for rows in _read_batches(reader, rows_member_name(name, table), saved.tables[table].columns, advance):
                    await connection.execute(insert(target), rows)
                if not database.is_sqlite:
                    await _advance_sequence(connection, layouts[table])
    except DBAPIError as error:
        raise CommandError(f"The database refused the rows of {name}: {str(error.orig).splitlines()[0]}") from None
    await migrate_to(database, "head")


def _columns_by_table(tables: Mapping[str, TableLayout | SavedTable]) -> dict[str, Columns]:
    return {name: table.columns for name, table in tables.items()}


def _read_batches(
    reader: BackupReader, member: str, columns: Columns, advance: Advance
) -> Iterator[list[dict[str, Any]]]:
    rows, size = [], 0
    for line in reader.lines(member):
        try:
            rows.append(decode_row(columns, line))
        except (ValueError, TypeError, AttributeError):
            raise reader.damage_error(f"a row of {member} cannot be read") from None
        advance(len(line) + 1)
        if (size := size + len(line)) > _BATCH_BYTES:
            yield rows
            rows, size = [], 0
    if rows:
        yield rows


def _sort_for_insert(connection: Connection, tables: list[str]) -> list[str]:
    """Puts the tables that have a deferred foreign key first.

    Such a key is deferred because the service writes those rows before the rows that they refer to. Triggers, such as
    the ledger's, rely on that order.
    """
    keys = inspect(connection).get_multi_foreign_keys()
    deferred = {
        table
        for (_, table), table_keys in keys.items()
        for key in table_keys
        if key["options"].get("initially") == "DEFERRED"
    }
    return sorted(tables, key=lambda table: table not in deferred)


@asynccontextmanager
async def _sqlite_transaction(database: Database) -> AsyncIterator[AsyncConnection]:
    """Opens a transaction that checks foreign keys only at its end, because a child row may come before its parent."""
    async with database.connect() as connection:
        await connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        await connection.exec_driver_sql("BEGIN IMMEDIATE")
        yield connection
        if violation := (await connection.exec_driver_sql("SELECT * FROM pragma_foreign_key_check LIMIT 1")).first():
            raise CommandError(
                f"In the backup, a row of {database.schema.name}.{violation[0]} refers to one that is missing."
            )
        await connection.commit()
        await connection.exec_driver_sql("PRAGMA foreign_keys = ON")


@asynccontextmanager
async def _postgresql_transaction(database: Database) -> AsyncIterator[AsyncConnection]:
    """Does the same as `_sqlite_transaction`, and needs no more privileges than the tables' owner has."""
    async with database.write() as transaction:
        connection = await transaction.connection()
        quote = connection.dialect.identifier_preparer.quote
        keys = await connection.run_sync(lambda sync_connection: inspect(sync_connection).get_multi_foreign_keys())
        alter_statements = [
            f"ALTER TABLE {quote(table)} ALTER CONSTRAINT {quote(str(key['name']))}"
            for (_, table), table_keys in keys.items()
            for key in table_keys
            if not key["options"].get("deferrable")
        ]
        for alter in alter_statements:
            await connection.exec_driver_sql(f"{alter} DEFERRABLE INITIALLY DEFERRED")
        yield connection
        await connection.exec_driver_sql("SET CONSTRAINTS ALL IMMEDIATE")
        for alter in alter_statements:
            await connection.exec_driver_sql(f"{alter} NOT DEFERRABLE")
        for table in await connection.run_sync(lambda sync_connection: inspect(sync_connection).get_table_names()):
            await connection.exec_driver_sql(f"ANALYZE {quote(table)}")


async def _advance_sequence(connection: AsyncConnection, layout: TableLayout) -> None:
    """Moves a table's sequence past the restored keys. SQLite continues from the highest key by itself.

    `setval` does nothing for a column that has no sequence.
    """
    for name in layout.primary_key:
        if layout.columns[name] == "integer":
            highest = func.max(layout.table.c[name])
            await connection.execute(select(func.setval(func.pg_get_serial_sequence(layout.name, name), highest)))
