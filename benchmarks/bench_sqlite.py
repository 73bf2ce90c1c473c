"""What `modyard_chassis.database.sqlite` gains over plain aiosqlite, whose private members it depends on."""

import asyncio
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import text
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine

from modyard_chassis.database.sqlite import sqlite_engine
from tests.harness.report import Figure

ROUNDS = 7
READS = 1000
MIN_GAIN = 1.3
"""Below this ratio, the subclass is not worth its upper bound on aiosqlite's version."""


def main(_data: Path | None) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        subclass, plain = asyncio.run(_compare(Path(folder, "bench.sqlite3")))
    ratio = subclass / plain
    measured, reference = f"{subclass:,.0f}/s", f"{plain:,.0f}/s, plain aiosqlite"
    yield Figure("one-row reads, each on a pooled connection", measured, reference, ratio, "≥ 1.3", ratio >= MIN_GAIN)


async def _compare(path: Path) -> tuple[float, float]:
    subclass = sqlite_engine(path)
    plain = create_async_engine(f"sqlite+aiosqlite:///{path}", isolation_level="AUTOCOMMIT")
    async with subclass.connect() as connection:
        await connection.execute(text("CREATE TABLE mods (id INTEGER PRIMARY KEY, body TEXT)"))
        await connection.execute(text("INSERT INTO mods VALUES (1, :body)"), {"body": "x" * 2000})
    rounds = [(await _reads_per_second(subclass), await _reads_per_second(plain)) for _ in range(ROUNDS)]
    await subclass.dispose()
    await plain.dispose()
    return statistics.median(each[0] for each in rounds), statistics.median(each[1] for each in rounds)


async def _reads_per_second(engine: AsyncEngine) -> float:
    query, started = text("SELECT body FROM mods WHERE id = 1"), time.perf_counter()
    for _ in range(READS):
        async with engine.connect() as connection:
            assert await connection.scalar(query)
    return READS / (time.perf_counter() - started)
