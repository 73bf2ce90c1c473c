from fastapi import APIRouter
from sqlalchemy import select

from modyard_chassis.database.batch_lookup import References, find_by_references
from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_mods.lookups import free_releases
from modyard_mods.lookups.queries import load_free_releases, load_hash_matches, load_public_mods
from modyard_mods.lookups.schemas import FreeRelease, HashLookup, HashMatches, PublicMod, SearchRequest, UpdateLookup
from modyard_mods.lookups.search import search_mods
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import Mod, Release

router = APIRouter(prefix="/api/v1/lookups", tags=["Look-ups"])

_PUBLIC_MODS = select(Mod.id, Mod.slug).where(free_releases.IS_PUBLIC)


@router.post("/search")
async def search_with_filters(runtime: RuntimeDep, body: SearchRequest) -> Page[PublicMod]:
    """Search the public mods, with filters that are an AND of ORs."""
    async with runtime.db.connect() as connection:
        ids, total = await search_mods(connection, body)
        return Page(items=await load_public_mods(connection, ids, runtime.get(ModsSettings).image_sizes), total=total)


@router.post("/mods")
async def look_up_mods(runtime: RuntimeDep, body: References) -> list[PublicMod]:
    """Get public mods by UUID, short id or slug."""
    async with runtime.db.connect() as connection:
        rows = await find_by_references(connection, _PUBLIC_MODS, body.references, Mod.id, Mod.slug)
        return await load_public_mods(connection, [row.id for row in rows], runtime.get(ModsSettings).image_sizes)


@router.post("/releases")
async def look_up_releases(runtime: RuntimeDep, body: References) -> list[FreeRelease]:
    """Get free releases by UUID or short id."""
    async with runtime.db.connect() as connection:
        rows = await find_by_references(connection, free_releases.FREE_RELEASES, body.references, Release.id)
        return await load_free_releases(connection, [row.id for row in rows])


@router.post("/files")
async def look_up_files(runtime: RuntimeDep, body: HashLookup) -> HashMatches:
    """Get the free releases that have files with these hashes."""
    async with runtime.db.connect() as connection:
        releases = await free_releases.find_by_hash(connection, body.algorithm, body.hashes)
        return await load_hash_matches(connection, {digest: row.id for digest, row in releases.items()})


@router.post("/updates")
async def look_up_updates(runtime: RuntimeDep, body: UpdateLookup) -> HashMatches:
    """For each file, get the free release of its mod that a player should have now. It may be the same release."""
    async with runtime.db.connect() as connection:
        releases = await free_releases.find_by_hash(connection, body.algorithm, body.hashes)
        latest = await free_releases.find_latest(connection, {row.mod_id for row in releases.values()}, body)
        return await load_hash_matches(
            connection, {digest: latest[row.mod_id] for digest, row in releases.items() if row.mod_id in latest}
        )
