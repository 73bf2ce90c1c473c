"""Lists of archived mods and files."""

from typing import Any

from sqlalchemy import Select, exists, select
from sqlalchemy.orm import aliased

from modyard_chassis.problems import Forbidden
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import Page, paginate
from modyard_contracts.accounts import Identity
from modyard_mods.access import matches_reference
from modyard_mods.archive.schemas import ArchivedFile, ArchivedMod, ArchiveFilters
from modyard_mods.catalogue.schemas import MOD_REFERENCE_COLUMNS, ModReference
from modyard_mods.policy import own_mods_of
from modyard_mods.tables import FILENAME, BlobLocation, File, Mod, Release


async def list_mods(runtime: Runtime, user: Identity, filters: ArchiveFilters) -> Page[ArchivedMod]:
    query = select(*MOD_REFERENCE_COLUMNS, Mod.archived_at, Mod.archived_by_admin).where(Mod.archived, ~Mod.purged)
    page = await _fetch_page(runtime, user, filters, query.order_by(Mod.archived_at.desc(), Mod.id))
    return Page[ArchivedMod].model_validate(page)


async def list_files(runtime: Runtime, user: Identity, filters: ArchiveFilters) -> Page[ArchivedFile]:
    sibling = aliased(File)
    release_archived = ~exists().where(sibling.release_id == File.release_id, sibling.archived_at.is_(None))
    query = (
        select(*File.__table__.columns, FILENAME, Release.version, *MOD_REFERENCE_COLUMNS)
        .add_columns(release_archived.label("release_archived"))
        .join_from(File, Mod, Mod.id == File.mod_id)
        .join(Release, Release.id == File.release_id)
        .where(File.archived_at.is_not(None), File.store != BlobLocation.PURGED, ~Mod.archived)
    )
    page = await _fetch_page(runtime, user, filters, query.order_by(File.archived_at.desc(), File.id))
    return Page[ArchivedFile].model_validate(page)


async def _fetch_page(runtime: Runtime, user: Identity, filters: ArchiveFilters, query: Select[Any]) -> dict[str, Any]:
    if filters.everyone and not user.is_admin:
        raise Forbidden("admins_only", "Only an admin can see everyone's archive.")
    if not filters.everyone:
        query = query.where(own_mods_of(user))
    if filters.mod:
        query = query.where(matches_reference(filters.mod))
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, filters)
    return {"items": [{**row._mapping, "mod": ModReference.from_row(row)} for row in rows], "total": total}
