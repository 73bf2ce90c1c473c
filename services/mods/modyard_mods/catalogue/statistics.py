"""The portal's totals. Only public mods count."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from time import monotonic

from sqlalchemy import func, select

from modyard_chassis.database.engine import Database
from modyard_chassis.runtime import Runtime
from modyard_mods.catalogue.schemas import PortalTotals
from modyard_mods.tables import File, Mod, ReviewState

_LIFETIME_PER_QUERY_SECOND = 100
"""Totals are cached this many times as long as they took to count.

They are fresh on a small portal, and cost about 1% of a core on a large one.
"""
_MAX_LIFETIME_SECONDS = 300

_MOD_TOTALS = select(
    func.count().label("mods"),
    func.count(Mod.owner_id.distinct()).label("authors"),
    func.coalesce(func.sum(Mod.downloads), 0).label("downloads"),
).where(Mod.public)
_FILE_TOTALS = (
    select(
        func.count(File.release_id.distinct()).label("releases"),
        func.coalesce(func.sum(File.size), 0).label("bytes_stored"),
    )
    .join(Mod, Mod.id == File.mod_id)
    .where(Mod.public, File.archived_at.is_(None), File.review == ReviewState.APPROVED)
)


class PortalTotalsCache:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = asyncio.Lock()
        self._totals: PortalTotals | None = None
        self._expires_at = 0.0

    def expire(self) -> None:
        self._expires_at = 0.0

    async def get(self) -> PortalTotals:
        async with self._lock:
            if self._totals is None or monotonic() > self._expires_at:
                async with self._database.connect() as connection:
                    started = monotonic()
                    mod_totals = (await connection.execute(_MOD_TOTALS)).mappings().one()
                    file_totals = (await connection.execute(_FILE_TOTALS)).mappings().one()
                self._totals = PortalTotals.model_validate({**mod_totals, **file_totals})
                self._expires_at = monotonic() + min(
                    (monotonic() - started) * _LIFETIME_PER_QUERY_SECOND, _MAX_LIFETIME_SECONDS
                )
            return self._totals


@asynccontextmanager
async def provide_totals_cache(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(PortalTotalsCache(runtime.db))
    yield
