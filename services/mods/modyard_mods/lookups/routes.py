from typing import Annotated
from uuid import UUID

from fastapi import APIRouter
from pydantic import BaseModel, Field, StringConstraints
from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.batch_lookup import MAX_REFERENCES, Reference, References, find_by_references
from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_mods.lookups import offers
from modyard_mods.lookups.describing import free_releases, public_mods
from modyard_mods.lookups.searching import Search, search
from modyard_mods.lookups.views import FreeRelease, Matches, PublicMod
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import Mod, Release

router = APIRouter(prefix="/api/v1/lookups", tags=["Look-ups"])

_PUBLIC_MODS = select(Mod.id, Mod.slug).where(offers.IS_PUBLIC)


class Hashes(BaseModel, extra="forbid"):
    algorithm: offers.Algorithm = "sha256"
    hashes: list[Annotated[Reference, StringConstraints(to_lower=True)]] = Field(max_length=MAX_REFERENCES)


class Installed(Hashes):
    game_versions: list[Reference] = Field([], max_length=1000, description="Any one will do. Empty takes all.")


@router.post("/search")
async def search_with_filters(runtime: RuntimeDep, wanted: Search) -> Page[PublicMod]:
    """Search the public mods, with filters that are an AND of ORs."""
    async with runtime.db.connect() as connection:
        ids, total = await search(connection, wanted)
        return Page(items=await public_mods(connection, ids, runtime.get(ModsSettings).image_sizes), total=total)


@router.post("/mods")
async def look_up_mods(runtime: RuntimeDep, wanted: References) -> list[PublicMod]:
    """Public mods by UUID, short id or slug."""
    async with runtime.db.connect() as connection:
        rows = await find_by_references(connection, _PUBLIC_MODS, wanted.references, Mod.id, Mod.slug)
        return await public_mods(connection, [row.id for row in rows], runtime.get(ModsSettings).image_sizes)


@router.post("/releases")
async def look_up_releases(runtime: RuntimeDep, wanted: References) -> list[FreeRelease]:
    """Free releases by UUID or short id."""
    async with runtime.db.connect() as connection:
        rows = await find_by_references(connection, offers.FREE_RELEASES, wanted.references, Release.id)
        return await free_releases(connection, [row.id for row in rows])


@router.post("/files")
async def look_up_files(runtime: RuntimeDep, wanted: Hashes) -> Matches:
    """The free releases that have files with these hashes."""
    async with runtime.db.connect() as connection:
        found = await offers.holding(connection, wanted.algorithm, wanted.hashes)
        return await _matches(connection, {digest: row.id for digest, row in found.items()})


@router.post("/updates")
async def look_up_updates(runtime: RuntimeDep, wanted: Installed) -> Matches:
    """For each file, the free release of its mod that a player should have now. It may be the file's own."""
    async with runtime.db.connect() as connection:
        found = await offers.holding(connection, wanted.algorithm, wanted.hashes)
        latest = await offers.latest_of(connection, {row.mod_id for row in found.values()}, wanted.game_versions)
        return await _matches(connection, {d: latest[row.mod_id] for d, row in found.items() if row.mod_id in latest})


async def _matches(connection: AsyncConnection, hashes: dict[str, UUID]) -> Matches:
    releases = await free_releases(connection, list(dict.fromkeys(hashes.values())))
    still_there = {release.id for release in releases}
    return Matches(hashes={digest: each for digest, each in hashes.items() if each in still_there}, releases=releases)
