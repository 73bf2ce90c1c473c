from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field
from sqlalchemy import Select, exists, select
from sqlalchemy.orm import aliased

from modyard_chassis.problems import Forbidden
from modyard_chassis.runtime import Runtime
from modyard_chassis.text.fields import Line
from modyard_chassis.web.dependencies import Admin, RuntimeDep, signed_in
from modyard_chassis.web.pagination import Filters, Page, paginate
from modyard_contracts.accounts import Identity, Scope
from modyard_mods.access import known_as
from modyard_mods.archive import deleting
from modyard_mods.catalogue.routes import shown
from modyard_mods.catalogue.views import MOD_REFERENCE, ModReference, ModView
from modyard_mods.editing.routes import Author, IfMatch
from modyard_mods.policy import authored_by
from modyard_mods.tables import File, Mod, Release, Store

router = APIRouter(prefix="/api/v1", tags=["Archive"])

Reader = Annotated[Identity, signed_in(Scope.READ)]


class ArchiveFilters(Filters):
    mod: Line = Field("", max_length=200, description="A UUID or a slug.")
    everyone: bool = Field(False, description="For admins: what is anyone's, and not only their own.")


class ArchivedMod(BaseModel):
    mod: ModReference
    archived_at: datetime
    archived_by_admin: bool = Field(description="Then only an admin can restore it.")


class ArchivedFile(ArchivedMod):
    id: UUID
    name: str
    version: str
    size: int
    sha256: str
    release_archived: bool = Field(description="Its release has no other file left.")


Wanted = Annotated[ArchiveFilters, Query()]


@router.delete("/mods/{mod}", status_code=204)
async def delete_mod(runtime: RuntimeDep, author: Author, mod: str, if_match: IfMatch = None) -> None:
    """Move a mod to the archive. Its slug stays reserved."""
    await deleting.archive(runtime, author, mod, if_match)


@router.post("/mods/{mod}/restore", response_model=ModView)
async def restore_mod(runtime: RuntimeDep, author: Author, mod: str) -> Response:
    """Bring a mod back from the archive, with its files, images, counts and votes."""
    return await shown(runtime, str(await deleting.restore(runtime, author, mod)), author)


@router.post("/mods/{mod}/purge", status_code=204)
async def purge_mod(runtime: RuntimeDep, admin: Admin, mod: str) -> None:
    """Destroy an archived mod, in every service. This cannot be undone."""
    await deleting.purge(runtime, admin, mod)


@router.post("/mods/{mod}/files/{file_id}/purge", status_code=204)
async def purge_file(runtime: RuntimeDep, admin: Admin, mod: str, file_id: UUID) -> None:
    """Destroy an archived file, on every node too. This cannot be undone."""
    await deleting.purge_file(runtime, admin, mod, file_id)


@router.get("/archive/mods")
async def list_archived_mods(runtime: RuntimeDep, user: Reader, wanted: Wanted) -> Page[ArchivedMod]:
    """Deleted mods, the latest first."""
    query = select(*MOD_REFERENCE, Mod.archived_at, Mod.archived_by_admin).where(Mod.archived, ~Mod.purged)
    found = await _page(runtime, user, wanted, query.order_by(Mod.archived_at.desc(), Mod.id))
    return Page[ArchivedMod].model_validate(found)


@router.get("/archive/files")
async def list_archived_files(runtime: RuntimeDep, user: Reader, wanted: Wanted) -> Page[ArchivedFile]:
    """Removed and replaced zips, the latest first. A diff restores them, with `files.restore`."""
    other = aliased(File)
    gone = ~exists().where(other.release_id == File.release_id, other.archived_at.is_(None))
    query = (
        select(*File.__table__.columns, Release.version, gone.label("release_archived"), *MOD_REFERENCE)
        .join_from(File, Mod, Mod.id == File.mod_id)
        .join(Release, Release.id == File.release_id)
        .where(File.archived_at.is_not(None), File.store != Store.PURGED, ~Mod.archived)
    )
    found = await _page(runtime, user, wanted, query.order_by(File.archived_at.desc(), File.id))
    return Page[ArchivedFile].model_validate(found)


async def _page(runtime: Runtime, user: Identity, wanted: ArchiveFilters, query: Select[Any]) -> dict[str, object]:
    if wanted.everyone and not user.is_admin:
        raise Forbidden("admins_only", "Only an admin can see everyone's archive.")
    if not wanted.everyone:
        query = query.where(authored_by(user.id))
    if wanted.mod:
        query = query.where(known_as(wanted.mod))
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, wanted)
    return {"items": [{**row._mapping, "mod": ModReference.of(row)} for row in rows], "total": total}
