"""Finds the releases that anyone may download without signing in. Every look-up of a release or a file uses this."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from sqlalchemy import Row, exists, func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_mods.lookups.schemas import Algorithm
from modyard_mods.releases.rules import choose_default
from modyard_mods.tables import File, Mod, Release, ReviewState

# `coalesce` stops the planner from using an index on `public`, which would scan every public mod.
IS_PUBLIC = func.coalesce(Mod.public, False)
IS_SERVED = File.archived_at.is_(None) & (File.review == ReviewState.APPROVED)
FREE_RELEASES = (
    select(Release.id, Release.mod_id)
    .join(Mod, Mod.id == Release.mod_id)
    .where(IS_PUBLIC, Release.price == 0, exists().where(File.release_id == Release.id, IS_SERVED).correlate(Release))
)


async def list_by_mod(connection: AsyncConnection, mod_ids: Collection[UUID]) -> dict[UUID, list[Row[Any]]]:
    """Return each mod's free releases, newest first."""
    query = FREE_RELEASES.add_columns(Release.version, Release.game_versions, Mod.chosen_version)
    query = query.where(Release.mod_id.in_(mod_ids)).order_by(Release.released_at.desc(), Release.number.desc())
    releases_by_mod: dict[UUID, list[Row[Any]]] = {mod_id: [] for mod_id in mod_ids}
    for row in await connection.execute(query):
        releases_by_mod[row.mod_id].append(row)
    return releases_by_mod


async def find_by_hash(connection: AsyncConnection, algorithm: Algorithm, hashes: list[str]) -> dict[str, Row[Any]]:
    """Return the release for each hash. If several releases have the same bytes, the first to have them wins."""
    digest = File.__table__.c[algorithm]
    query = FREE_RELEASES.add_columns(digest.label("digest")).join(File, File.release_id == Release.id)
    query = query.where(IS_SERVED, digest.in_(hashes)).order_by(File.added_at.desc(), File.id)
    return {row.digest: row for row in await connection.execute(query)}


async def find_latest(
    connection: AsyncConnection, mod_ids: Collection[UUID], game_versions: list[str]
) -> dict[UUID, UUID]:
    """Return the release that would be each mod's default if it had only its free releases for these game versions."""
    accepted = {name.casefold() for name in game_versions}
    latest = {}
    for mod_id, releases in (await list_by_mod(connection, mod_ids)).items():
        compatible: list[Any] = [
            each for each in releases if not accepted or accepted & set(map(str.casefold, each.game_versions))
        ]
        if compatible and (best := choose_default(compatible, compatible[0].chosen_version)):
            latest[mod_id] = best.id
    return latest
