"""A SQLite engine that makes one trip to the connection's thread for each statement.

Plain aiosqlite makes five for a read (cursor, execute, fetch, close, rollback), which cost more than most of our
queries. `make bench ONLY=sqlite` measures the gain. This module uses aiosqlite's private members, so check it before
raising the upper bound in pyproject.toml.
"""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, Self

import aiosqlite
from pydantic_core import from_json
from sqlalchemy import URL
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine


def sqlite_engine(path: Path) -> AsyncEngine:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(mode=0o600)
    return create_async_engine(
        URL.create("sqlite+aiosqlite", database=str(path)),
        async_creator=partial(_Connection, path),
        pool_size=8,
        max_overflow=0,
        pool_timeout=15,
        hide_parameters=True,
        json_deserializer=from_json,
    )


def _connect(path: Path) -> sqlite3.Connection:
    # The driver begins no transaction; `Database.write` does.
    connection = sqlite3.connect(path, timeout=15, isolation_level=None, check_same_thread=False)
    for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}").close()
    return connection


class _Connection(aiosqlite.Connection):
    def __init__(self, path: Path) -> None:
        super().__init__(partial(_connect, path), iter_chunk_size=64)
        self._thread.daemon = True

    def cursor(self) -> "_Cursor":  # type: ignore[override]
        return _Cursor(self)

    async def rollback(self) -> None:
        if self.in_transaction:
            await super().rollback()

    async def in_thread(self, function: Callable[[sqlite3.Connection], None]) -> None:
        await self._execute(function, self._conn)  # type: ignore[no-untyped-call]


class _Cursor:
    """Buffers the whole result, as SQLAlchemy would anyway. Results cannot be streamed, so read large ones in pages."""

    description: Any = None
    rowcount = -1
    lastrowid: int | None = None

    def __init__(self, connection: _Connection) -> None:
        self._connection = connection
        self._rows: list[Any] = []

    async def __aenter__(self) -> Self:
        return self

    async def execute(self, statement: str, parameters: Any = ()) -> None:
        await self._connection.in_thread(lambda connection: self._buffer(connection.execute(statement, parameters)))

    async def executemany(self, statement: str, parameters: Any) -> None:
        await self._connection.in_thread(lambda connection: self._buffer(connection.executemany(statement, parameters)))

    async def fetchall(self) -> list[Any]:
        return self._rows

    async def close(self) -> None:
        self._rows = []

    def _buffer(self, cursor: sqlite3.Cursor) -> None:
        with closing(cursor):
            self._rows = cursor.fetchall()
            self.description, self.rowcount, self.lastrowid = cursor.description, cursor.rowcount, cursor.lastrowid
