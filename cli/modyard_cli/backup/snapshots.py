"""One moment of a portal, across all of its databases and its bus.

With the relays stopped no event leaves an outbox. Every event that has left one is then either applied before the
snapshots open, or copied from the bus. One that is both does no harm: consumers bear an event twice.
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
from modyard_cli.backup.rows import Shape, line_of
from modyard_cli.backup.storage import Home, Places
from modyard_cli.connections import database_url_variable
from modyard_cli.errors import CommandError
from modyard_contracts.inventory import ExpectedBlob

_PAGE_BYTES = 4 << 20
_PAGE_ROWS = 2000


class Snapshot(Database):
    """A service's database as it was at the moment. It can only be read."""

    def __init__(self, home: Home, connection: AsyncConnection) -> None:
        self.home = home
        self.schema = home.schema
        self._engine = connection.engine
        self._connection = connection

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[AsyncConnection]:
        if self.home.url:  # the schemas of one PostgreSQL database share a connection
            await self._connection.exec_driver_sql(f'SET LOCAL search_path = "{self.home.name}"')
        yield self._connection

    @asynccontextmanager
    async def read(self) -> AsyncIterator[AsyncSession]:
        """Without the rows that the backup leaves out, whose blobs would be orphans in the restored portal."""

        def leave_out(execution: ORMExecuteState) -> None:
            if isinstance(query := execution.statement, Select):
                tables = [each.name for each in query.get_final_froms() if isinstance(each, Table)]
                execution.statement = query.where(*map(self._kept, tables))

        async with super().read() as session:
            event.listen(session.sync_session, "do_orm_execute", leave_out)
            yield session

    def _kept(self, table: str) -> TextClause:
        return text(f"NOT ({self.home.service.not_backed_up.get(table, 'false')})")

    async def expected_blobs(self) -> list[ExpectedBlob] | None:
        """None if the service cannot say, because its tables are not those of this release."""
        if not self.home.service.inventory:
            return []
        present, ours = await revisions(self)
        return (await self.home.service.inventory(self)).blobs if present == ours else None

    async def pages(self, shape: Shape) -> AsyncIterator[list[bytes]]:
        wanted = shape.selection().where(self._kept(shape.name))
        (table,) = wanted.get_final_froms()
        key = [table.c[name] for name in shape.key]
        places = [list(shape.columns).index(name) for name in shape.key]
        query, size = wanted, 8
        while rows := await self._fetch(query.order_by(*key).limit(size)):
            yield (lines := [line_of(shape.columns, row) for row in rows])
            query = wanted.where(tuple_(*key) > tuple(rows[-1][place] for place in places))
            # A row of bytes may have a megabyte, however small those before it were.
            most = 32 if "bytes" in shape.columns.values() else _PAGE_ROWS
            size = max(1, min(most, 2 * size, _PAGE_BYTES * len(lines) // sum(map(len, lines))))

    async def _fetch(self, query: Select[Any]) -> Sequence[Row[Any]]:
        async with self.connect() as connection:
            return (await connection.execute(query)).all()


async def filled_homes(places: Places) -> list[Home]:
    """Those that have tables. A service that has never run on SQLite has none, and nothing to lose."""
    for database in places.servers.values():
        async with database.connect() as connection:
            require_usable(await read_database_marker(connection), "The PostgreSQL database")
    homes = [home for home in places.homes if await _has_tables(home)]
    if not homes:
        raise CommandError(f"There is no portal in {places.settings.data}. Name its folder with --data.")
    for home in places.homes:
        if home.url and home not in homes:
            raise CommandError(
                f"The database has no tables of {home.name}. "
                f"If that service has a database of its own, name it in {database_url_variable(home.name)}."
            )
    if all(home.schema.local for home in homes):
        raise CommandError(
            f"{places.settings.data} has no database of a portal. Set MODYARD_DATABASE_URL as its services do."
        )
    return homes


async def _has_tables(home: Home) -> bool:
    if not home.url and not home.file.exists():
        return False
    async with home.database.connect() as connection:
        return await connection.run_sync(lambda sync: inspect(sync).has_table("alembic_version"))


@asynccontextmanager
async def one_moment(
    homes: list[Home], bus: Bus, patience: float
) -> AsyncIterator[tuple[list[Snapshot], list[Delivery]]]:
    async with AsyncExitStack() as reading:
        # Those that others refer to come last, in case they are in a database of their own and an instant later.
        connections: dict[str, AsyncConnection] = {}
        for home in reversed(homes):
            if (place := home.url or home.name) not in connections:
                connections[place] = await reading.enter_async_context(home.database.connect())
        snapshots = [Snapshot(home, connections[home.url or home.name]) for home in homes]
        async with AsyncExitStack() as stillness:
            deadline = asyncio.get_running_loop().time() + patience
            for home in homes:
                async with _in_time(deadline, f"{home.name} went on publishing events"):
                    await _stop_relay(home, stillness)
            try:
                deliveries = await stillness.enter_async_context(bus.undelivered(deadline))
            except QueueStuck as queue:
                raise CommandError(
                    f"No backup was made: the events in the queue '{queue}' were not dealt with in {patience:g} s. "
                    "See what that service's log says it waits for, stop it, or give it longer with --wait."
                ) from None
            async with _in_time(deadline, "a transaction kept a SQLite file locked"):
                await _stop_writers([home.file for home in homes if not home.url], stillness)
            for connection in connections.values():
                await _open_snapshot(connection)
        yield snapshots, deliveries


@asynccontextmanager
async def _in_time(deadline: float, obstacle: str) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout_at(deadline):
            yield
    except TimeoutError:
        raise CommandError(f"No backup was made: {obstacle}. Try again, or give it longer with --wait.") from None


async def _stop_relay(home: Home, until: AsyncExitStack) -> None:
    while True:
        async with AsyncExitStack() as attempt:
            if await attempt.enter_async_context(home.database.try_lock(RELAY_LOCK)):
                until.push_async_exit(attempt.pop_all())
                return
        await asyncio.sleep(0.005)


async def _stop_writers(files: list[Path], until: AsyncExitStack) -> None:
    """All the locks or none: the writer that we wait for may itself be waiting for one that we have."""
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
                until.push_async_exit(attempt.pop_all())
                return
        await asyncio.sleep(0.05)


async def _open_snapshot(connection: AsyncConnection) -> None:
    """On both databases it is the first read that fixes what a transaction sees."""
    if connection.dialect.name == "sqlite":
        await connection.exec_driver_sql("BEGIN")
        await connection.exec_driver_sql("SELECT count(*) FROM sqlite_master")
    else:
        await connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)
        await connection.execute(select(1))
