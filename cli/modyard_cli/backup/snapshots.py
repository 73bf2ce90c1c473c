"""Takes a consistent snapshot across all of a portal's databases and its bus.

While the relays are paused, no event leaves an outbox. Every event that has already left one is either applied before
the snapshots open, or copied from the bus. An event that is both applied and copied does no harm, because consumers are
idempotent.
"""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing
from pathlib import Path
from sqlite3 import OperationalError, connect
from typing import Any

from sqlalchemy import Row, Select, Table, TextClause, event, inspect, select, text, tuple_
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncSession
from sqlalchemy.orm import ORMExecuteState

from modyard_chassis.bus.relay import RELAY_LOCK
from modyard_chassis.bus.transport import Bus, Delivery, QueueStuck
from modyard_chassis.database.data_format import read_database_marker, require_usable
from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import revisions
from modyard_cli.backup.rows import TableLayout, encode_row
from modyard_cli.backup.storage import PortalStorage, ServiceDatabase
from modyard_cli.connections import database_url_variable
from modyard_cli.errors import CommandError
from modyard_contracts.inventory import ExpectedBlob

_PAGE_BYTES = 4 << 20
_PAGE_ROWS = 2000


class DatabaseSnapshot(Database):
    """A read-only view of a service's database as it was when the snapshot was taken."""

    def __init__(self, service_db: ServiceDatabase, connection: AsyncConnection) -> None:
        self.service_db = service_db
        self.schema = service_db.schema
        self._engine = connection.engine
        self._connection = connection

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[AsyncConnection]:
        if self.service_db.url:  # The schemas of one PostgreSQL database share a connection.
            await self._connection.exec_driver_sql(f'SET LOCAL search_path = "{self.service_db.name}"')
        yield self._connection

    @asynccontextmanager
    async def read(self) -> AsyncIterator[AsyncSession]:
        """The session hides the rows that the backup leaves out. Their blobs would be orphans after a restore."""

        def exclude_rows(execution: ORMExecuteState) -> None:
            if isinstance(query := execution.statement, Select):
                tables = [source.name for source in query.get_final_froms() if isinstance(source, Table)]
                execution.statement = query.where(*map(self._backed_up_filter, tables))

        async with super().read() as session:
            event.listen(session.sync_session, "do_orm_execute", exclude_rows)
            yield session

    def _backed_up_filter(self, table: str) -> TextClause:
        return text(f"NOT ({self.service_db.service.not_backed_up.get(table, 'false')})")

    async def expected_blobs(self) -> list[ExpectedBlob] | None:
        """Returns None if the service cannot list its blobs, because its tables are at another release's migration."""
        if not self.service_db.service.inventory:
            return []
        actual, expected = await revisions(self)
        return (await self.service_db.service.inventory(self)).blobs if actual == expected else None

    async def pages(self, layout: TableLayout) -> AsyncIterator[list[bytes]]:
        """Yields the table's encoded rows in pages of about `_PAGE_BYTES`."""
        all_rows = layout.select_rows().where(self._backed_up_filter(layout.name))
        (table,) = all_rows.get_final_froms()
        key = [table.c[name] for name in layout.primary_key]
        key_positions = [list(layout.columns).index(name) for name in layout.primary_key]
        query, size = all_rows, 8
        while rows := await self._fetch(query.order_by(*key).limit(size)):
            yield (lines := [encode_row(layout.columns, row) for row in rows])
            query = all_rows.where(tuple_(*key) > tuple(rows[-1][position] for position in key_positions))
            # A row with a binary column may hold a megabyte, however small the earlier rows were.
            max_rows = 32 if "bytes" in layout.columns.values() else _PAGE_ROWS
            size = max(1, min(max_rows, 2 * size, _PAGE_BYTES * len(lines) // sum(map(len, lines))))

    async def _fetch(self, query: Select[Any]) -> Sequence[Row[Any]]:
        async with self.connect() as connection:
            return (await connection.execute(query)).all()


async def find_initialized_databases(storage: PortalStorage) -> list[ServiceDatabase]:
    """Returns the databases that have tables. A service that has never run on SQLite has none, and no data."""
    for database in storage.postgres_databases.values():
        async with database.connect() as connection:
            require_usable(await read_database_marker(connection), "The PostgreSQL database")
    service_dbs = [service_db for service_db in storage.service_dbs if await _has_tables(service_db)]
    if not service_dbs:
        raise CommandError(f"There is no portal in {storage.settings.data}. Name its folder with --data.")
    for service_db in storage.service_dbs:
        if service_db.url and service_db not in service_dbs:
            raise CommandError(
                f"The database has no tables of {service_db.name}. "
                f"If that service has a database of its own, name it in {database_url_variable(service_db.name)}."
            )
    if all(service_db.schema.local for service_db in service_dbs):
        raise CommandError(
            f"{storage.settings.data} has no portal database. Set MODYARD_DATABASE_URL as its services do."
        )
    return service_dbs


async def _has_tables(service_db: ServiceDatabase) -> bool:
    if not service_db.url and not service_db.file.exists():
        return False
    async with service_db.database.connect() as connection:
        return await connection.run_sync(lambda sync_connection: inspect(sync_connection).has_table("alembic_version"))


@asynccontextmanager
async def consistent_snapshots(
    service_dbs: list[ServiceDatabase], bus: Bus, timeout: float
) -> AsyncIterator[tuple[list[DatabaseSnapshot], list[Delivery]]]:
    async with AsyncExitStack() as open_connections:
        # Separate databases are snapshotted an instant apart. The services that others refer to come last, so that
        # every reference can be resolved.
        connections: dict[str, AsyncConnection] = {}
        for service_db in reversed(service_dbs):
            if (location := service_db.url or service_db.name) not in connections:
                connections[location] = await open_connections.enter_async_context(service_db.database.connect())
        snapshots = [
            DatabaseSnapshot(service_db, connections[service_db.url or service_db.name]) for service_db in service_dbs
        ]
        async with AsyncExitStack() as locks:
            deadline = asyncio.get_running_loop().time() + timeout
            for service_db in service_dbs:
                async with _fail_after(deadline, f"{service_db.name} kept publishing events"):
                    await _pause_relay(service_db, locks)
            try:
                deliveries = await locks.enter_async_context(bus.undelivered(deadline))
            except QueueStuck as queue:
                raise CommandError(
                    f"No backup was made: the events in the queue '{queue}' were not handled within {timeout:g} s. "
                    "Look in that service's log for what it is waiting for, stop the service, or raise --wait."
                ) from None
            async with _fail_after(deadline, "a transaction kept a SQLite file locked"):
                await _lock_sqlite_files([service_db.file for service_db in service_dbs if not service_db.url], locks)
            for connection in connections.values():
                await _open_snapshot(connection)
        yield snapshots, deliveries


@asynccontextmanager
async def _fail_after(deadline: float, reason: str) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout_at(deadline):
            yield
    except TimeoutError:
        raise CommandError(f"No backup was made: {reason}. Try again, or raise --wait.") from None


async def _pause_relay(service_db: ServiceDatabase, locks: AsyncExitStack) -> None:
    while True:
        async with AsyncExitStack() as attempt:
            if await attempt.enter_async_context(service_db.database.try_lock(RELAY_LOCK)):
                locks.push_async_exit(attempt.pop_all())
                return
        await asyncio.sleep(0.005)


async def _lock_sqlite_files(files: list[Path], locks: AsyncExitStack) -> None:
    """Takes all the write locks or none, because a writer that holds one may be waiting for another that we hold."""
    while True:
        async with AsyncExitStack() as attempt:
            try:
                for file in files:
                    writer = attempt.enter_context(closing(connect(file, timeout=0.25, isolation_level=None)))
                    writer.execute("BEGIN IMMEDIATE")
            except OperationalError as error:
                if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise CommandError(f"Cannot lock {file}: {error}.") from None
            else:
                locks.push_async_exit(attempt.pop_all())
                return
        await asyncio.sleep(0.05)


async def _open_snapshot(connection: AsyncConnection) -> None:
    """On both databases, a transaction's snapshot is fixed by its first read."""
    if connection.dialect.name == "sqlite":
        await connection.exec_driver_sql("BEGIN")
        await connection.exec_driver_sql("SELECT count(*) FROM sqlite_master")
    else:
        await connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
        await connection.execute(select(1))
