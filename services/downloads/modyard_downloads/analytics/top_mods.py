"""The most downloaded mods of a period."""

import asyncio
from time import monotonic
from uuid import UUID

from sqlalchemy import func, select

from modyard_chassis.runtime import Runtime
from modyard_contracts.mods import GET_MOD_TITLES, ModTitlesRequest
from modyard_downloads.analytics.periods import Period
from modyard_downloads.analytics.schemas import TopMod
from modyard_downloads.counter.tables import release_days

_CANDIDATES = 500
"""More than any answer has, because the counter does not know which mods are hidden."""
_LIFETIME_PER_QUERY_SECOND = 100
_MAX_LIFETIME_SECONDS = 300
_MAX_PERIODS = 32


class TopMods:
    """Caches the sums, which take a scan, for 100 times as long as they took. Who may see a mod is never cached."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._lock = asyncio.Lock()
        self._sums: dict[Period, tuple[float, dict[UUID, int]]] = {}

    async def get(self, period: Period, limit: int, *, include_hidden: bool) -> list[TopMod]:
        sums = await self._get_sums(period)
        if not sums:
            return []
        request = ModTitlesRequest(ids=tuple(sums), include_hidden=include_hidden, limit=limit)
        mods = (await self._runtime.peers.call(GET_MOD_TITLES, request, timeout=3)).items
        return [TopMod(**mod.model_dump(), downloads=sums[mod.id]) for mod in mods]

    async def _get_sums(self, period: Period) -> dict[UUID, int]:
        async with self._lock:
            expires_at, sums = self._sums.pop(period, (0.0, {}))
            if monotonic() >= expires_at:
                total = func.sum(release_days.c.downloads)
                query = select(release_days.c.mod_id, total).where(
                    release_days.c.day.between(period.first, period.last)
                )
                query = query.group_by(release_days.c.mod_id).order_by(total.desc(), release_days.c.mod_id)
                async with self._runtime.db.connect() as connection:
                    started = monotonic()
                    sums = {mod: int(count) for mod, count in await connection.execute(query.limit(_CANDIDATES))}
                took = monotonic() - started
                expires_at = monotonic() + min(took * _LIFETIME_PER_QUERY_SECOND, _MAX_LIFETIME_SECONDS)
            self._sums[period] = expires_at, sums
            if len(self._sums) > _MAX_PERIODS:
                del self._sums[next(iter(self._sums))]
            return sums
