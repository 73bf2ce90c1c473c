"""The most popular files, which remote nodes fetch into their caches in advance."""

from time import monotonic

from sqlalchemy import Float, cast, select

from modyard_chassis.runtime import Runtime
from modyard_contracts.nodes import MAX_WARM, PopularFile
from modyard_downloads.counter.tables import file_totals, mod_totals

_CACHE_SECONDS = 10
"""The list is cached because its query reads the total of every file."""
# A mod's popularity is shared among its files by their downloads, so neither more files nor repeats add to it.
_SHARE = cast(file_totals.c.downloads, Float) / mod_totals.c.downloads
_MOST_POPULAR = (
    select(file_totals)
    .join(mod_totals, mod_totals.c.mod_id == file_totals.c.mod_id)
    .where(mod_totals.c.downloads > 0)
    .order_by((_SHARE * mod_totals.c.popularity).desc(), file_totals.c.downloads.desc(), file_totals.c.file_id)
    .limit(MAX_WARM)
)


class PopularFiles:
    def __init__(self, runtime: Runtime) -> None:
        self._db = runtime.db
        self._files: tuple[PopularFile, ...] = ()
        self._stale_at = 0.0

    async def top(self, count: int) -> tuple[PopularFile, ...]:
        if count and monotonic() >= self._stale_at:
            async with self._db.connect() as connection:
                rows = await connection.execute(_MOST_POPULAR)
            self._files = tuple(PopularFile(mod_id=row.mod_id, file_id=row.file_id) for row in rows)
            self._stale_at = monotonic() + _CACHE_SECONDS
        return self._files[:count]
