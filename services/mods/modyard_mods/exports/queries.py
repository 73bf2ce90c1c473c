import asyncio
from typing import Any

from pydantic_core import from_json
from sqlalchemy import Row, func, select, true

from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import paginate
from modyard_contracts.addresses import Size
from modyard_formats.install_layout import Package
from modyard_formats.profiles import Profile
from modyard_mods.catalogue.replacements import REPLACEMENT_COLUMN
from modyard_mods.catalogue.serialization import CARD_COLUMNS, build_card
from modyard_mods.dependencies.definitions import DefinitionIndex
from modyard_mods.exports.placements import load_placements
from modyard_mods.exports.schemas import ExportedMod, ExportPage, ExportQuery, Placement
from modyard_mods.games.access import load_profile
from modyard_mods.settings import ModsSettings
from modyard_mods.tables import Mod

_COLUMNS = [
    *CARD_COLUMNS,
    *Mod.__table__.c["license", "website", "source_url", "issues_url", "contents"],
    REPLACEMENT_COLUMN,
]


async def load_export_page(runtime: Runtime, game: str, query: ExportQuery) -> ExportPage:
    async with runtime.db.connect() as connection:
        profile = await load_profile(connection, game)
        is_exported = Mod.game == game, Mod.public == true()
        # The stamp is read first, so that a page is never older than its stamp.
        changes = select(func.count(), func.sum(Mod.revision), func.max(Mod.revised_at)).where(*is_exported)
        stamp = "-".join(map(str, (await connection.execute(changes)).one()))
        # The oldest mod comes first, so that one which is published meanwhile shifts no page.
        mods = select(*_COLUMNS).where(*is_exported).order_by(Mod.published_at, Mod.id)
        rows, total = await paginate(connection, mods, query)
    sizes = runtime.get(ModsSettings).image_sizes
    items = await asyncio.to_thread(lambda: [_build_mod(row, sizes) for row in rows])
    if query.placements:
        await _add_placements(runtime, profile, items)
    return ExportPage(items=items, total=total, stamp=stamp)


async def find_providers(runtime: Runtime, game: str, names: list[str]) -> dict[str, list[str]]:
    async with runtime.db.connect() as connection:
        index = await DefinitionIndex.for_game(connection, game)
        await index.load(connection, names)
    return {
        name: [] if index.is_supplied(name) else [mod["slug"] for mod in index.get_with_providers(name)]
        for name in names
    }


def _build_mod(row: Row[Any], sizes: tuple[Size, ...]) -> ExportedMod:
    mod = build_card([column.name for column in _COLUMNS], row, sizes)
    contents = from_json(mod.pop("contents"))
    releases = {each["version"]: each | {"files": []} for each in contents["releases"]}
    for file in contents["files"]:
        releases[file["version"]]["files"].append(file)
    return ExportedMod.model_validate(mod | {"releases": [each for each in releases.values() if not each["price"]]})


async def _add_placements(runtime: Runtime, profile: Profile, mods: list[ExportedMod]) -> None:
    files = [(mod, release, file) for mod in mods for release in mod.releases for file in release.files]
    packages = {
        file.id: Package(mod.element_id, mod.slug, mod.native_id, mod.kind, release.content_version, file.filename)
        for mod, release, file in files
    }
    placements = await load_placements(runtime, profile, packages)
    for _, _, file in files:
        file.placements = [Placement(**each) for each in placements[file.id]]
