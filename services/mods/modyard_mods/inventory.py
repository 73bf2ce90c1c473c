"""What `modyard check` should find: the bytes of every file, and the totals that this service has read models of."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from sqlalchemy import Row, RowMapping, select

from modyard_chassis.database.engine import Database
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.inventory import ExpectedBlob, Finding, Inventory, ModTotals, StoreName
from modyard_contracts.uploads import Purpose
from modyard_contracts.votes import DiscussionTotalsChanged, VoteTotalsChanged
from modyard_formats.file_types import is_opaque
from modyard_formats.names import remove_direction_controls
from modyard_mods.cleanup.subscribers import apply_owner_status, find_outdated_mods
from modyard_mods.editing.tables import LooseBlob
from modyard_mods.tables import FILENAME, BlobLocation, File, Mod, Release, blob_key, listing_key
from modyard_mods.totals.rankings import trending_columns

_FILES = (
    select(
        File.id, File.mod_id, File.purpose, FILENAME, File.name, File.extension, File.size, File.sha256, Release.version
    )
    .add_columns((File.archived_at.is_not(None) | Mod.archived).label("archived"))
    .join_from(File, Mod)
    .outerjoin(Release, Release.id == File.release_id)
    .where(File.store != BlobLocation.PURGED)
)
_TOTALS_COLUMNS = {
    VoteTotalsChanged.type: ("votes_revision", "rating_up", "rating_down"),
    DiscussionTotalsChanged.type: ("discussion_revision", "comments", "comments_enabled", "reviews", "stars"),
    DownloadTotalsChanged.type: ("downloads_revision", "downloads", "unique_downloads", "file_downloads"),
}
_RANKING_COLUMNS = Mod.popularity, Mod.trending, Mod.recent_clients, Mod.ranking_stale
_STAR_COLUMNS = Mod.stars_mean, Mod.stars_stale


async def take_inventory(database: Database) -> Inventory:
    inventory = Inventory()
    totals_columns = (Mod.__table__.c[name] for names in _TOTALS_COLUMNS.values() for name in names)
    async with database.connect() as connection:
        for key in await connection.scalars(select(LooseBlob.key)):
            inventory.blobs.append(ExpectedBlob(key, "a loose blob", needed_in=()))
        for file in await connection.execute(_FILES):
            inventory.blobs += _expected_blobs(file)
        mods = select(Mod.id, Mod.slug, *totals_columns, *_RANKING_COLUMNS, *_STAR_COLUMNS).where(~Mod.purged)
        for mod in (await connection.execute(mods)).mappings():
            inventory.names[mod["id"]] = mod["slug"]
            for event, (revision, *names) in _TOTALS_COLUMNS.items():
                values = {name: mod[name] for name in names}
                if event == DownloadTotalsChanged.type and not mod["ranking_stale"]:
                    values |= _ranking_values(mod)
                if event == DiscussionTotalsChanged.type and not mod["stars_stale"]:
                    values["stars_mean"] = mod["stars_mean"]
                inventory.copies.append(ModTotals(event, mod["id"], mod[revision], values))
    for mod_id in await find_outdated_mods(database):
        text = "its author's cleanup, or the undoing of it, has not reached it"
        repair = partial(apply_owner_status, database, mod_id)
        inventory.findings.append(Finding("miscounted", "cleanup", text, mod_id, repair))
    return inventory


def _ranking_values(mod: RowMapping) -> dict[str, int]:
    """Ignore the days that `expire_trending_days` has yet to drop, as on a stopped portal."""
    days = mod["recent_clients"]
    expired = sum(days.values()) - trending_columns(days)["trending"]
    return {"popularity": mod["popularity"], "trending": mod["trending"] - expired}


def _expected_blobs(file: Row[*tuple[Any, ...]]) -> Iterator[ExpectedBlob]:
    is_zip = file.purpose == Purpose.RESOURCE
    description = f"{file.filename}, version {file.version}" if is_zip else f"{file.name}.png"
    description = remove_direction_controls(description)
    # The archive job moves the bytes before it commits, so the row cannot say which store has an archived file.
    stores: tuple[StoreName, ...] = ("archive", "blobs") if file.archived else ("blobs",)
    yield ExpectedBlob(
        blob_key(file.mod_id, file.purpose, file.id), description, file.mod_id, file.size, file.sha256, stores
    )
    if is_zip and not is_opaque(file.extension):
        yield ExpectedBlob(listing_key(file.id), f"the list of what is in {description}", file.mod_id)
