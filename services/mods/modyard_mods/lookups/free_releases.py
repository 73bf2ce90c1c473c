"""What anyone may download without signing in. Every look-up of a release or a file starts from here."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from sqlalchemy import Row, exists, func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_mods.lookups.schemas import Algorithm
from modyard_mods.releases.rules import choose_default
from modyard_mods.tables import File, Mod, Release, ReviewState

# Written so that no planner takes it for a way into an index: it would walk every public mod.
IS_PUBLIC = func.coalesce(Mod.public, False)
IS_SERVED = File.archived_at.is_(None) & (File.review == ReviewState.APPROVED)
FREE_RELEASES = (
    select(Release.id, Release.mod_id)
    .join(Mod, Mod.id == Release.mod_id)
    .where(IS_PUBLIC, Release.price == 0, exists().where(File.release_id == Release.id, IS_SERVED).correlate(Release))
)


async def list_by_mod(connection: AsyncConnection, mods: Collection[UUID]) -> dict[UUID, list[Row[Any]]]:
    """Newest first."""
    query = FREE_RELEASES.add_columns(Release.version, Release.game_versions, Mod.chosen_version)
    query = query.where(Release.mod_id.in_(mods)).order_by(Release.released_at.desc(), Release.number.desc())
    found: dict[UUID, list[Row[Any]]] = {mod: [] for mod in mods}
    for row in await connection.execute(query):
        found[row.mod_id].append(row)
    return found


async def find_by_hash(connection: AsyncConnection, algorithm: Algorithm, hashes: list[str]) -> dict[str, Row[Any]]:
    """The release for each hash. Where several have the same bytes, the one that had them first."""
    digest = File.__table__.c[algorithm]
    query = FREE_RELEASES.add_columns(digest.label("digest")).join(File, File.release_id == Release.id)
    query = query.where(IS_SERVED, digest.in_(hashes)).order_by(File.added_at.desc(), File.id)
    return {row.digest: row for row in await connection.execute(query)}


async def find_latest(
    connection: AsyncConnection, mods: Collection[UUID], game_versions: list[str]
) -> dict[UUID, UUID]:
    """For each mod, the release that would be its default if it had only the free ones for these game versions."""
    wanted = {name.casefold() for name in game_versions}
    latest = {}
    for mod, releases in (await list_by_mod(connection, mods)).items():
        fitting: list[Any] = [r for r in releases if not wanted or wanted & set(map(str.casefold, r.game_versions))]
        if fitting and (best := choose_default(fitting, fitting[0].chosen_version)):
            latest[mod] = best.id
    return latest
