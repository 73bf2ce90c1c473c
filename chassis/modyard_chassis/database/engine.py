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

    def emit(self, happened: Event) -> None:
        self.messages.append(outbox_row(self._source, happened))

    def emit_batch(self, happened: Sequence[Event]) -> None:
        """Events of one type that travel as one message."""
        if happened:
            self.messages.append(outbox_row(self._source, happened))

    def upsert(self, table: Any) -> postgresql.Insert | sqlite.Insert:
        """An INSERT that has `on_conflict_do_nothing` and `on_conflict_do_update`."""
        return sqlite.insert(table) if self._dialect == "sqlite" else postgresql.insert(table)


class Database:
    def __init__(self, schema: Schema, settings: Settings) -> None:
        self.schema = schema
        self.data = settings.data
        self.emitted = asyncio.Event()
        """Set when a transaction has left something in the outbox."""
        self._writer: AbstractAsyncContextManager[Any]
        # Eight services, alone or in pairs, then need 80 of the 100 that PostgreSQL allows by default.
        connections = settings.database_connections or (5 if len(settings.peers.get(schema.name, ())) > 1 else 10)
        self._job_turns = asyncio.Semaphore(connections // 2)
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
        """For reading rows on a hot path. There is no transaction: each statement sees what is committed by then."""
        try:
            connection = await self._engine.connect()
        except (OSError, DBAPIError, PoolTimeout, asyncpg.PostgresError, asyncpg.InterfaceError) as error:
            raise Unavailable("database") from error
        try:
            with _outages():
                yield connection
        finally:
            await asyncio.shield(connection.close())

    @asynccontextmanager
    async def read(self) -> AsyncIterator[AsyncSession]:
        """For reading objects. Like `connect`, it has no transaction."""
        async with self.connect() as connection, AsyncSession(connection, autoflush=False) as session:
            yield session

    @asynccontextmanager
    async def write(self) -> AsyncIterator[Transaction]:
        """One transaction, committed when the block ends without an error.

        On SQLite it shuts out every other writer, so do nothing slow inside it, and open no second one. On PostgreSQL
        it is READ COMMITTED: lock what you read in order to change it, with `with_for_update()`.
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
                # SQLite stays in a transaction whose COMMIT it refused, and would shut out every later writer.
                await connection.invalidate()
                raise
        if transaction.messages:
            self.emitted.set()

    @asynccontextmanager
    async def try_lock(self, task: str) -> AsyncIterator[bool]:
        """Whether this replica is the one to do `task` now. The turn ends with the block, or with the process."""
        if self.is_sqlite:
            async with locked_if_free(Path(f"{self._engine.url.database}.{task}.lock")) as ours:
                yield ours
            return
        async with self.write() as transaction:
            yield bool(await transaction.scalar(select(func.pg_try_advisory_xact_lock(self.lock_key(task)))))

    @asynccontextmanager
    async def try_job_lock(self, job: str) -> AsyncIterator[bool]:
        if self.is_sqlite and not self.schema.local:  # the embedded profile has no replicas
            yield True
            return
        # A turn holds a connection and its job needs another, so jobs that all began at once could starve.
        async with nullcontext() if self.is_sqlite else self._job_turns, self.try_lock(job) as ours:
            yield ours

    def lock_key(self, task: str) -> int:
        return zlib.crc32(f"{self.schema.name}.{task}".encode())

    async def close(self) -> None:
        await self._engine.dispose()


@contextmanager
def _outages() -> Iterator[None]:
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
    if mode := address.query.get("sslmode"):  # libpq's name for it, which is the one in providers' URLs
        address = address.difference_update_query(["sslmode"]).update_query_dict({"ssl": str(mode)})
    # No query of ours runs for as long as compiling it would take, hence no JIT.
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
