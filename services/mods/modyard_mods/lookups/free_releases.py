"""Finds the releases that anyone may download without signing in. Every look-up of a release or a file uses this."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from sqlalchemy import Row, exists, func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_formats.versions import guess_channel
from modyard_mods.lookups.schemas import Algorithm, UpdateLookup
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


SUMMARY_COLUMNS = Release.__table__.c[
    "version", "number", "game_versions", "loaders", "chosen_channel", "earlier_versions"
]


@dataclass(frozen=True)
class ListedRelease:
    """A row with `SUMMARY_COLUMNS`, and what `Release` derives from them."""

    id: UUID
    version: str
    number: int
    game_versions: list[str]
    loaders: list[str]
    content_version: str
    channel: str

    @classmethod
    def from_row(cls, row: Row[Any]) -> "ListedRelease":
        content_version = (*row.earlier_versions, row.version)[0]
        channel = row.chosen_channel or guess_channel(content_version)
        return cls(row.id, row.version, row.number, row.game_versions, row.loaders, content_version, channel)


async def list_by_mod(connection: AsyncConnection, mod_ids: Collection[UUID]) -> dict[UUID, list[ListedRelease]]:
    """Return each mod's free releases, newest first."""
    query = FREE_RELEASES.add_columns(*SUMMARY_COLUMNS)
    query = query.where(Release.mod_id.in_(mod_ids)).order_by(Release.released_at.desc(), Release.number.desc())
    releases_by_mod: dict[UUID, list[ListedRelease]] = {mod_id: [] for mod_id in mod_ids}
    for row in await connection.execute(query):
        releases_by_mod[row.mod_id].append(ListedRelease.from_row(row))
    return releases_by_mod


async def find_by_hash(connection: AsyncConnection, algorithm: Algorithm, hashes: list[str]) -> dict[str, Row[Any]]:
    """Return the release for each hash. If several releases have the same bytes, the first to have them wins."""
    digest = File.__table__.c[algorithm]
    query = FREE_RELEASES.add_columns(digest.label("digest")).join(File, File.release_id == Release.id)
    query = query.where(IS_SERVED, digest.in_(hashes)).order_by(File.added_at.desc(), File.id)
    return {row.digest: row for row in await connection.execute(query)}


async def find_latest(connection: AsyncConnection, mod_ids: Collection[UUID], wanted: UpdateLookup) -> dict[UUID, UUID]:
    """Return the release that would be each mod's default if it had only those free releases that fit."""
    game_versions, loaders = (set(map(str.casefold, names)) for names in (wanted.game_versions, wanted.loaders))

    def fits(release: ListedRelease) -> bool:
        return (
            (not game_versions or not game_versions.isdisjoint(map(str.casefold, release.game_versions)))
            and (not loaders or not release.loaders or not loaders.isdisjoint(map(str.casefold, release.loaders)))
            and (not wanted.channels or release.channel in wanted.channels)
        )

    rows = await connection.execute(select(Mod.id, Mod.chosen_version).where(Mod.id.in_(mod_ids)))
    chosen = {row.id: row.chosen_version for row in rows}
    latest = {}
    for mod_id, releases in (await list_by_mod(connection, mod_ids)).items():
        compatible: list[Any] = list(filter(fits, releases))
        if compatible and (best := choose_default(compatible, chosen.get(mod_id))):
            latest[mod_id] = best.id
    return latest
