from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from modyard_chassis.web.dependencies import RuntimeDep, Viewer
from modyard_chassis.web.pagination import Page
from modyard_contracts.uploads import ZipEntry
from modyard_mods.releases.schemas import EntryPagination
from modyard_mods.releases.zip_entries import load_entry_page

router = APIRouter(prefix="/api/v1", tags=["Mods"])


@router.get("/mods/{mod}/files/{file_id}/entries")
async def list_zip_entries(
    runtime: RuntimeDep, viewer: Viewer, mod: str, file_id: UUID, pagination: Annotated[EntryPagination, Query()]
) -> Page[ZipEntry]:
    """List the files in a zip, by name. The list of a paid zip is public too, so that buyers know what they get."""
    return await load_entry_page(runtime, viewer, mod, file_id, pagination)
