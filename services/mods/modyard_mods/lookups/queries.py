"""Loads public mods and free releases by id, in the shapes of `schemas`."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from pydantic_core import from_json
from sqlalchemy import Row, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.addresses import Size, file_url
from modyard_formats.file_types import build_filename, get_media_type
from modyard_formats.versions import REPLACEABLE
from modyard_mods.catalogue.serialization import CARD_COLUMNS, add_image_urls, build_card
from modyard_mods.dependencies.definitions import DefinitionIndex
from modyard_mods.labels.tables import LabelKind
from modyard_mods.lookups.free_releases import (
    FREE_RELEASES,
    IS_PUBLIC,
    IS_SERVED,
    SUMMARY_COLUMNS,
    ListedRelease,
    list_by_mod,
)
from modyard_mods.lookups.relations import RelationResolver
from modyard_mods.lookups.schemas import FreeFile, FreeRelease, HashMatches, PublicMod, ReleaseMod
from modyard_mods.tables import File, Mod, Release

_MOD_COLUMNS = [
    *CARD_COLUMNS,
    *Mod.__table__.c["description", "license", "website", "source_url", "issues_url", "contents"],
]
_RELEASE_COLUMNS = [*SUMMARY_COLUMNS, *Release.__table__.c["changelog", "released_at", "lists"]]
_FILE_COLUMNS = File.__table__.c["id", "release_id", "name", "extension", "size", "sha1", "sha256", "sha512"]
_RELEASE_MOD_COLUMNS = Mod.__table__.c[
    "id", "slug", "title", "game", "owner_id", "tags", "default_version", "file_downloads"
]


async def load_public_mods(
    connection: AsyncConnection, ids: Sequence[UUID], sizes: tuple[Size, ...]
) -> list[PublicMod]:
    rows = {row.id: row for row in await connection.execute(select(*_MOD_COLUMNS).where(Mod.id.in_(ids), IS_PUBLIC))}
    releases = await list_by_mod(connection, list(rows))

    def build_view(row: Row[Any]) -> PublicMod:
        mod = build_card([column.name for column in _MOD_COLUMNS], row, sizes)
        mod["images"] = from_json(mod.pop("contents"))["images"]
        for image in mod["images"]:
            add_image_urls(image, row.slug, sizes)
        mod["game_versions"] = LabelKind.GAME_VERSION.sort_names(
            {name for each in releases[row.id] for name in each.game_versions}
        )
        mod["loaders"] = LabelKind.LOADER.sort_names({name for each in releases[row.id] for name in each.loaders})
        return PublicMod.model_validate(mod | {"free_releases": [vars(each) for each in releases[row.id]]})

    return await asyncio.to_thread(lambda: [build_view(rows[each]) for each in ids if each in rows])


async def load_free_releases(connection: AsyncConnection, ids: Sequence[UUID]) -> list[FreeRelease]:
    query = FREE_RELEASES.add_columns(*_RELEASE_COLUMNS).where(Release.id.in_(ids))
    rows = {row.id: row for row in await connection.execute(query)}
    mods_query = select(*_RELEASE_MOD_COLUMNS).where(Mod.id.in_({row.mod_id for row in rows.values()}))
    mods = {mod.id: mod for mod in await connection.execute(mods_query)}
    files = defaultdict(list)
    files_query = select(*_FILE_COLUMNS).where(File.release_id.in_(list(rows)), IS_SERVED).order_by(File.position)
    for file in await connection.execute(files_query):
        files[file.release_id].append(file)
    relations = {}
    for game in {mod.game for mod in mods.values()}:
        relations[game] = RelationResolver(await DefinitionIndex.for_game(connection, game))
        await relations[game].load(connection, [row.lists for row in rows.values() if mods[row.mod_id].game == game])

    def build_view(row: Row[Any]) -> FreeRelease:
        mod = mods[row.mod_id]
        return FreeRelease(
            **row._asdict() | vars(ListedRelease.from_row(row)),
            mod=ReleaseMod(id=mod.id, title=mod.title, game=mod.game, author_id=mod.owner_id, tags=mod.tags),
            is_default=row.version == mod.default_version,
            files=[_build_file(mod, row.version, file) for file in files[row.id]],
            relations=list(relations[mod.game].resolve(mod.id, row.lists)),
        )

    return await asyncio.to_thread(lambda: [build_view(rows[each]) for each in ids if files[each]])


def _build_file(mod: Row[Any], version: str, file: Row[Any]) -> FreeFile:
    url = file_url(
        mod.slug, file.name, version, file.sha256, replaceable=version in REPLACEABLE, extension=file.extension
    )
    return FreeFile(
        **file._asdict(),
        filename=build_filename(file.name, file.extension),
        media_type=get_media_type(file.extension),
        url=url,
        downloads=mod.file_downloads.get(str(file.id), 0),
    )


async def load_hash_matches(connection: AsyncConnection, hashes: dict[str, UUID]) -> HashMatches:
    releases = await load_free_releases(connection, list(dict.fromkeys(hashes.values())))
    loaded_ids = {release.id for release in releases}
    return HashMatches(
        hashes={digest: each for digest, each in hashes.items() if each in loaded_ids}, releases=releases
    )
