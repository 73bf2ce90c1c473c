"""The portal's totals. Only public mods count."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from time import monotonic
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field
from sqlalchemy import func, select

from modyard_chassis.database.engine import Database
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import inject
from modyard_mods.tables import File, Mod, Review

_KEPT_FOR_COSTS = 100
"""Totals are kept for this many times as long as they took: fresh on a small portal, and 1% of a core on any."""
_KEPT_AT_MOST = 300

_OF_MODS = select(
    func.count().label("mods"),
    func.count(Mod.owner_id.distinct()).label("authors"),
    func.coalesce(func.sum(Mod.downloads), 0).label("downloads"),
).where(Mod.public)
_OF_FILES = (
    select(
        func.count(File.release_id.distinct()).label("releases"),
        func.coalesce(func.sum(File.size), 0).label("bytes_stored"),
    )
    .join(Mod, Mod.id == File.mod_id)
    .where(Mod.public, File.archived_at.is_(None), File.review == Review.APPROVED)
)

router = APIRouter(prefix="/api/v1", tags=["Analytics"])


class PortalTotals(BaseModel):
    mods: int
    releases: int
    authors: int
    bytes_stored: int = Field(description="Of files and pictures.")
    downloads: int


class Census:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._counting = asyncio.Lock()
        self._totals: PortalTotals | None = None
        self._good_until = 0.0

    async def totals(self) -> PortalTotals:
        async with self._counting:
            if self._totals is None or monotonic() > self._good_until:
                async with self._database.connect() as connection:
                    began = monotonic()
                    of_mods = (await connection.execute(_OF_MODS)).mappings().one()
                    of_files = (await connection.execute(_OF_FILES)).mappings().one()
                self._totals = PortalTotals.model_validate({**of_mods, **of_files})
                self._good_until = monotonic() + min((monotonic() - began) * _KEPT_FOR_COSTS, _KEPT_AT_MOST)
            return self._totals


@asynccontextmanager
async def census_part(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(Census(runtime.db))
    yield


@router.get("/statistics")
async def get_portal_totals(census: Annotated[Census, inject(Census)]) -> PortalTotals:
    """The totals of all public mods. On a large portal they can be up to five minutes old."""
    return await census.totals()
