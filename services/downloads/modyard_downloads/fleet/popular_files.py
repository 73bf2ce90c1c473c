"""The most downloaded files, which remote nodes fetch into their caches in advance."""

from time import monotonic

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_contracts.nodes import MAX_WARM, PopularFile
from modyard_downloads.counter.tables import file_totals

_CACHE_SECONDS = 10
"""The list is cached because its query reads the total of every file."""


class PopularFiles:
    def __init__(self, runtime: Runtime) -> None:
        self._db = runtime.db
        self._files: tuple[PopularFile, ...] = ()
        self._stale_at = 0.0

    async def top(self, count: int) -> tuple[PopularFile, ...]:
        if count and monotonic() >= self._stale_at:
            query = select(file_totals).order_by(file_totals.c.downloads.desc(), file_totals.c.file_id).limit(MAX_WARM)
            async with self._db.connect() as connection:
                rows = await connection.execute(query)
            self._files = tuple(PopularFile(mod_id=row.mod_id, file_id=row.file_id) for row in rows)
            self._stale_at = monotonic() + _CACHE_SECONDS
        return self._files[:count]
