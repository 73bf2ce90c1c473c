"""Runs Alembic for every service from one shared environment: upgrade, compare, and generate a migration."""

from pathlib import Path
from typing import Any, Literal

from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError
from filelock import AsyncFileLock
from sqlalchemy import Connection, func, select, text
from sqlalchemy.schema import CreateSchema

from modyard_chassis.database.columns import UtcDateTime
from modyard_chassis.database.data_format import check_or_mark_database, check_or_mark_folder
from modyard_chassis.database.engine import Database, Schema
from modyard_chassis.settings.base import SettingError
from modyard_chassis.settings.connection_checks import fail_on_database_misconfiguration


async def migrate(database: Database) -> None:
    """Upgrade the database, unless its format is too new or it holds an unfinished restore."""
    check_or_mark_folder(database.data)
    if not database.is_sqlite:
        with fail_on_database_misconfiguration():
            async with database.write() as transaction:
                await check_or_mark_database(await transaction.connection())
    await migrate_to(database, "head")


async def migrate_to(database: Database, revision: str) -> None:
    """Upgrade to `revision` in a single transaction, one replica at a time."""
    try:
        with fail_on_database_misconfiguration():
            await (_migrate_sqlite if database.is_sqlite else _migrate_postgres)(database, revision)
    except CommandError as error:
        raise SettingError(
            f"The {database.schema.name} database was written by a newer Modyard ({error}). Upgrade this one."
        ) from None


async def _migrate_postgres(database: Database, revision: str) -> None:
    async with database.write() as transaction:
        await transaction.execute(select(func.pg_advisory_xact_lock(database.lock_key("migrate"))))
        # Fail instead of waiting behind a long query, because every other request would then wait behind the migration.
        await transaction.execute(text("SET LOCAL lock_timeout = '10s'"))
        await transaction.execute(CreateSchema(database.schema.name, if_not_exists=True))
        await (await transaction.connection()).run_sync(_upgrade, database.schema, revision)


async def _migrate_sqlite(database: Database, revision: str) -> None:
    # The lock also covers the switch to WAL mode, which fails at once if another process is making the same switch.
    async with AsyncFileLock(f"{database.engine.url.database}.lock"), database.connect() as connection:
        # A table is altered by copying and dropping it, and the drop must not cascade to its children.
        await connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        try:
            await connection.exec_driver_sql("BEGIN IMMEDIATE")
            await connection.run_sync(_upgrade, database.schema, revision)
            await connection.commit()
        finally:
            await connection.rollback()
            await connection.exec_driver_sql("PRAGMA foreign_keys = ON")


async def revisions(database: Database) -> tuple[str | None, str | None]:
    """Return the database's current revision and the newest known revision."""

    def read(connection: Connection) -> tuple[str | None, str | None]:
        scripts = ScriptDirectory.from_config(_config(connection, database.schema))
        return MigrationContext.configure(connection).get_current_revision(), scripts.get_current_head()

    async with database.connect() as connection:
        return await connection.run_sync(read)


def known_revisions(schema: Schema) -> set[str]:
    return {script.revision for script in ScriptDirectory.from_config(_config(None, schema)).walk_revisions()}


async def schema_differences(database: Database) -> list[Any]:
    """List the differences between the tables in the code and those in the migrated database."""
    async with database.connect() as connection:
        return await connection.run_sync(
            lambda sync: list(compare_metadata(MigrationContext.configure(sync), database.schema.metadata))
        )


async def write_migration(database: Database, message: str) -> None:
    """Generate the next migration from the schema differences, for a developer to review."""
    number = f"{len(list(database.schema.migrations.glob('[0-9]*.py'))) + 1:04}"
    async with database.connect() as connection:
        await connection.run_sync(
            lambda sync: command.revision(_config(sync, database.schema), message, autogenerate=True, rev_id=number)
        )


def _upgrade(connection: Connection, schema: Schema, revision: str) -> None:
    command.upgrade(_config(connection, schema), revision)


def _config(connection: Connection | None, schema: Schema) -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).with_name("alembic_env")).replace("%", "%%"))
    config.set_main_option("path_separator", "newline")
    config.set_main_option("version_locations", str(schema.migrations).replace("%", "%%"))
    config.attributes.update(connection=connection, target_metadata=schema.metadata, render_item=_render_type)
    return config


def _render_type(kind: str, item: object, _context: object) -> str | Literal[False]:
    """Write our column types as plain SQLAlchemy types, so that changing them never changes an old migration."""
    return "sa.DateTime(timezone=True)" if kind == "type" and isinstance(item, UtcDateTime) else False
