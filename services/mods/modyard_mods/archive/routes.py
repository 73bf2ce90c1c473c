from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Response

from modyard_chassis.web.dependencies import Admin, RuntimeDep, signed_in
from modyard_chassis.web.pagination import Page
from modyard_contracts.accounts import Identity, Scope
from modyard_mods.archive import lifecycle, queries
from modyard_mods.archive.schemas import ArchivedFile, ArchivedMod, ArchiveFilters
from modyard_mods.catalogue.responses import build_mod_response
from modyard_mods.catalogue.schemas import ModView
from modyard_mods.editing.dependencies import AccountWidePublisher, IfMatch

router = APIRouter(prefix="/api/v1", tags=["Archive"])

Reader = Annotated[Identity, signed_in(Scope.READ)]


FiltersQuery = Annotated[ArchiveFilters, Query()]


@router.delete("/mods/{mod}", status_code=204)
async def delete_mod(runtime: RuntimeDep, user: AccountWidePublisher, mod: str, if_match: IfMatch = None) -> None:
    """Move a mod to the archive. Its slug stays reserved."""
    await lifecycle.archive_mod(runtime, user, mod, if_match)


@router.post("/mods/{mod}/restore", response_model=ModView)
async def restore_mod(runtime: RuntimeDep, user: AccountWidePublisher, mod: str) -> Response:
    """Bring a mod back from the archive, with its files, images, counts and votes."""
    return await build_mod_response(runtime, str(await lifecycle.restore_mod(runtime, user, mod)), user)


@router.post("/mods/{mod}/purge", status_code=204)
async def purge_mod(runtime: RuntimeDep, admin: Admin, mod: str) -> None:
    """Destroy an archived mod, in every service. This cannot be undone."""
    await lifecycle.purge_mod(runtime, admin, mod)


@router.post("/mods/{mod}/files/{file_id}/purge", status_code=204)
async def purge_file(runtime: RuntimeDep, admin: Admin, mod: str, file_id: UUID) -> None:
    """Destroy an archived file, on every node too. This cannot be undone."""
    await lifecycle.purge_file(runtime, admin, mod, file_id)


@router.get("/archive/mods")
async def list_archived_mods(runtime: RuntimeDep, user: Reader, filters: FiltersQuery) -> Page[ArchivedMod]:
    """List the deleted mods, the latest first."""
    return await queries.list_mods(runtime, user, filters)


@router.get("/archive/files")
async def list_archived_files(runtime: RuntimeDep, user: Reader, filters: FiltersQuery) -> Page[ArchivedFile]:
    """List the removed and replaced zips, the latest first. A diff restores them with `files.restore`."""
    return await queries.list_files(runtime, user, filters)
