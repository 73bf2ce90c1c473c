"""From ids to what `views` says of mods and releases."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from typing import Any
from uuid import UUID

from pydantic_core import from_json
from sqlalchemy import Row, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.addresses import Size, file_url
from modyard_mods.catalogue.showing import CARD_COLUMNS, add_links, card_of
from modyard_mods.lookups.offers import FREE_RELEASES, IS_PUBLIC, IS_SERVED, free_releases_of
from modyard_mods.lookups.relations import Relations
from modyard_mods.lookups.views import FreeFile, FreeRelease, Holder, PublicMod
from modyard_mods.releases.versions import REPLACEABLE
from modyard_mods.tables import File, Kind, Mod, Release

_MOD_COLUMNS = [*CARD_COLUMNS, *Mod.__table__.c["description", "license", "website", "contents"]]
_RELEASE_COLUMNS = Release.__table__.c["version", "game_versions", "changelog", "released_at", "lists"]
_FILE_COLUMNS = File.__table__.c["id", "release_id", "name", "size", "sha1", "sha256", "sha512"]
_HOLDER_COLUMNS = Mod.__table__.c["id", "slug", "title", "owner_id", "tags", "default_version", "file_downloads"]


async def public_mods(connection: AsyncConnection, ids: Sequence[UUID], sizes: tuple[Size, ...]) -> list[PublicMod]:
    rows = {row.id: row for row in await connection.execute(select(*_MOD_COLUMNS).where(Mod.id.in_(ids), IS_PUBLIC))}
    releases = await free_releases_of(connection, list(rows))

    def describe(row: Row[Any]) -> PublicMod:
        mod = card_of([column.name for column in _MOD_COLUMNS], row, sizes)
        mod["images"] = from_json(mod.pop("contents"))["images"]
        for image in mod["images"]:
            add_links(image, row.slug, sizes)
        mod["game_versions"] = Kind.GAME_VERSION.in_order({n for each in releases[row.id] for n in each.game_versions})
        return PublicMod.model_validate(mod | {"free_releases": [each._asdict() for each in releases[row.id]]})

    return await asyncio.to_thread(lambda: [describe(rows[each]) for each in ids if each in rows])


async def free_releases(connection: AsyncConnection, ids: Sequence[UUID]) -> list[FreeRelease]:
    wanted = FREE_RELEASES.add_columns(*_RELEASE_COLUMNS).where(Release.id.in_(ids))
    rows = {row.id: row for row in await connection.execute(wanted)}
    holders = select(*_HOLDER_COLUMNS).where(Mod.id.in_({row.mod_id for row in rows.values()}))
    mods = {mod.id: mod for mod in await connection.execute(holders)}
    files = defaultdict(list)
    served = select(*_FILE_COLUMNS).where(File.release_id.in_(list(rows)), IS_SERVED).order_by(File.position)
    for file in await connection.execute(served):
        files[file.release_id].append(file)
    relations = Relations()
    await relations.look_up(connection, [row.lists for row in rows.values()])

    def describe(row: Row[Any]) -> FreeRelease:
        mod = mods[row.mod_id]
        return FreeRelease(
            **row._asdict(),
            mod=Holder(id=mod.id, title=mod.title, author_id=mod.owner_id, tags=mod.tags),
            is_default=row.version == mod.default_version,
            files=[_file(mod, row.version, file) for file in files[row.id]],
            relations=list(relations.of(mod.id, row.lists)),
        )

    return await asyncio.to_thread(lambda: [describe(rows[each]) for each in ids if files[each]])


def _file(mod: Row[Any], version: str, file: Row[Any]) -> FreeFile:
    url = file_url(mod.slug, file.name, version, file.sha256, replaceable=version in REPLACEABLE)
    return FreeFile(**file._asdict(), url=url, downloads=mod.file_downloads.get(str(file.id), 0))
