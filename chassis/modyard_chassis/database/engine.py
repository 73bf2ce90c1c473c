"""A service's own database: a SQLite file, or a PostgreSQL schema."""

import asyncio
import zlib
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import asyncpg
from pydantic_core import from_json
from sqlalchemy import MetaData, func, insert, make_url, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, AsyncSession, create_async_engine

from modyard_chassis.database.outbox import OUTBOX, outbox_row
from modyard_chassis.database.sqlite import sqlite_engine
from modyard_chassis.files import locked_if_free
from modyard_chassis.problems import DiskFull, Unavailable
from modyard_chassis.settings.base import Settings
from modyard_contracts.base import Event

# SQLSTATE classes: connection, rolled back by a deadlock, out of resources, shutting down, I/O.
_POSTGRES_OUTAGES = ("08", "40", "53", "57", "58")
_POSTGRES_DISK_FULL = "53100"
_SQLITE_OUTAGES = ("SQLITE_BUSY", "SQLITE_IOERR", "SQLITE_CANTOPEN")


@dataclass(frozen=True)
class Schema:
    name: str
    metadata: MetaData
    migrations: Path
    local: bool = False
    """Stay in a SQLite file even where there is a PostgreSQL server."""

    def file_in(self, data: Path) -> Path:
        return data / self.name / f"{self.name}.sqlite3"


class Transaction(AsyncSession):
    """A session whose events are committed with its changes, or not at all."""

    def __init__(self, connection: AsyncConnection, source: str) -> None:
        super().__init__(connection, expire_on_commit=False)
        self._source = source
        self._dialect = connection.dialect.name
        self.messages: list[dict[str, Any]] = []

    def emit(self, event: Event) -> None:
        self.messages.append(outbox_row(self._source, event))

    def emit_batch(self, event: Sequence[Event]) -> None:
        """Emit several events of one type as a single message."""
        if event:
            self.messages.append(outbox_row(self._source, event))

    def upsert(self, table: Any) -> postgresql.Insert | sqlite.Insert:
        """An INSERT that has `on_conflict_do_nothing` and `on_conflict_do_update`."""
        return sqlite.insert(table) if self._dialect == "sqlite" else postgresql.insert(table)

    async def lock_name(self, name: str, *, shared: bool = False) -> None:
        """Lock something that may have no row, until the transaction ends. On SQLite a transaction is alone anyway."""
        if self._dialect != "sqlite":
            lock = func.pg_advisory_xact_lock_shared if shared else func.pg_advisory_xact_lock
            await self.execute(select(lock(zlib.crc32(f"{self._source}.{name}".encode()))))


class Database:
    def __init__(self, schema: Schema, settings: Settings) -> None:
        self.schema = schema
        self.data = settings.data
        self.emitted = asyncio.Event()
        """Set when a transaction has written to the outbox, to wake the relay."""
        self._writer: AbstractAsyncContextManager[Any]
        # With these defaults, eight services with one or two replicas each use 80 of PostgreSQL's default 100
        # connections.
        connections = settings.database_connections or (5 if len(settings.peers.get(schema.name, ())) > 1 else 10)
        self._job_slots = asyncio.Semaphore(connections // 2)
        if settings.database_url and not schema.local:
            self._engine = _postgres_engine(settings.database_url, schema.name, connections)
            self._writer = nullcontext()
        else:
            self._engine = sqlite_engine(schema.file_in(settings.data))
            # SQLite has one writer at a time. Queueing here is fairer and quicker than its busy handler's sleeps.
            self._writer = asyncio.Lock()

    @property
    def is_sqlite(self) -> bool:
        return self._engine.dialect.name == "sqlite"

    @property
    def engine(self) -> AsyncEngine:
        return self._engine

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[AsyncConnection]:
        """Open a connection for fast reads. There is no transaction: each statement sees what is committed by then."""
        try:
            connection = await self._engine.connect()
        except (OSError, DBAPIError, PoolTimeout, asyncpg.PostgresError, asyncpg.InterfaceError) as error:
            raise Unavailable("database") from error
        try:
            with _translate_outages():
                yield connection
        finally:
            await asyncio.shield(connection.close())

    @asynccontextmanager
    async def read(self) -> AsyncIterator[AsyncSession]:
        """Open a session for reading ORM objects. Like `connect`, it has no transaction."""
        async with self.connect() as connection, AsyncSession(connection, autoflush=False) as session:
            yield session

    @asynccontextmanager
    async def write(self) -> AsyncIterator[Transaction]:
        """Open a transaction, which is committed when the block ends without an error.

        On SQLite it blocks every other writer, so do nothing slow inside it and do not open a second one. On PostgreSQL
        it is READ COMMITTED, so use `with_for_update()` on rows that you read in order to change them.
        """
        async with self._writer, self.connect() as connection:
            if self.is_sqlite:
                await connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                await connection.execution_options(isolation_level="READ COMMITTED")
                await connection.begin()
            async with Transaction(connection, self.schema.name) as transaction:
                yield transaction
                await transaction.flush()
                if transaction.messages:
                    await connection.execute(insert(OUTBOX), transaction.messages)
                await transaction.commit()
            try:
                await connection.commit()
            except DBAPIError:
                # After a failed COMMIT, SQLite keeps the transaction open, which would block every later writer.
                await connection.invalidate()
                raise
        if transaction.messages:
            self.emitted.set()

    @asynccontextmanager
    async def try_lock(self, task: str) -> AsyncIterator[bool]:
        """Try to take a lock that all replicas share, and yield whether that worked.

        The lock is released when the block ends or the process dies.
        """
        if self.is_sqlite:
            async with locked_if_free(Path(f"{self._engine.url.database}.{task}.lock")) as acquired:
                yield acquired
            return
        async with self.write() as transaction:
            yield bool(await transaction.scalar(select(func.pg_try_advisory_xact_lock(self.lock_key(task)))))

    @asynccontextmanager
    async def try_job_lock(self, job: str) -> AsyncIterator[bool]:
        if self.is_sqlite and not self.schema.local:  # the embedded profile has no replicas
            yield True
            return
        # The lock occupies one connection and its job needs a second. Limit the number of jobs that run at once, or
        # their locks could use up the pool.
        async with nullcontext() if self.is_sqlite else self._job_slots, self.try_lock(job) as acquired:
            yield acquired

    def lock_key(self, task: str) -> int:
        return zlib.crc32(f"{self.schema.name}.{task}".encode())

    async def close(self) -> None:
        await self._engine.dispose()


@contextmanager
def _translate_outages() -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        state = getattr(error.orig, "sqlstate", None) or ""
        name = getattr(error.orig, "sqlite_errorname", None) or ""
        if state == _POSTGRES_DISK_FULL or name == "SQLITE_FULL":
            raise DiskFull from error
        if error.connection_invalidated or state.startswith(_POSTGRES_OUTAGES) or name.startswith(_SQLITE_OUTAGES):
            raise Unavailable("database") from error
        raise
    except (ConnectionError, asyncpg.PostgresConnectionError) as error:
        raise Unavailable("database") from error


def _postgres_engine(url: str, schema: str, connections: int) -> AsyncEngine:
    address = make_url(url).set(drivername="postgresql+asyncpg")
    # Hosting providers' URLs use libpq's `sslmode`, which asyncpg calls `ssl`.
    if mode := address.query.get("sslmode"):
        address = address.difference_update_query(["sslmode"]).update_query_dict({"ssl": str(mode)})
    # JIT is off because compiling any of our queries takes longer than running it.
    return create_async_engine(
        address,
        isolation_level="AUTOCOMMIT",
        pool_size=connections,
        max_overflow=0,
        pool_timeout=15,
        hide_parameters=True,
        json_deserializer=from_json,
        connect_args={
            "timeout": 5,
            "server_settings": {"search_path": schema, "jit": "off", "application_name": f"modyard-{schema}"},
        },
    )
