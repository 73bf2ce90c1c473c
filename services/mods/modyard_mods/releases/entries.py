"""What is in a zip. uploads made the list when it checked the file, and it is kept as a blob of JSON lines."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query
from pydantic import Field
from sqlalchemy import select

from modyard_chassis.problems import NotFound
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import RuntimeDep, Viewer
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.access import may_see_withheld
from modyard_contracts.uploads import Purpose, ZipEntry
from modyard_mods.access import seen_by
from modyard_mods.tables import File, Review, listing_key

router = APIRouter(prefix="/api/v1", tags=["Mods"])


class EntryPaging(Pagination):
    per_page: Annotated[int, Field(ge=1, le=1000)] = 200


async def entries_of(runtime: Runtime, file_id: UUID, skip: int = 0) -> AsyncGenerator[ZipEntry, None]:
    rest = b""
    async for chunk in runtime.blobs.stream(listing_key(file_id)):
        *lines, rest = (rest + chunk).split(b"\n")
        for line in lines[skip:]:
            yield ZipEntry.model_validate_json(line)
        skip = max(skip - len(lines), 0)


@router.get("/mods/{mod}/files/{file_id}/entries")
async def list_zip_entries(
    runtime: RuntimeDep, viewer: Viewer, mod: str, file_id: UUID, paging: Annotated[EntryPaging, Query()]
) -> Page[ZipEntry]:
    """The files in a zip, by name. Those of a paid zip are public too, so that a buyer knows what they get."""
    async with runtime.db.connect() as connection:
        holder = await seen_by(connection, mod, viewer)
        which = File.id == file_id, File.mod_id == holder.id, File.purpose == Purpose.RESOURCE
        file = (
            await connection.execute(select(File.review, File.entries).where(*which, File.archived_at.is_(None)))
        ).first()
    if file is None or not (file.review == Review.APPROVED or may_see_withheld(holder, viewer)):
        raise NotFound("file_not_found", "There is no such file. Look for it on the mod's page.")
    items: list[ZipEntry] = []
    async with aclosing(entries_of(runtime, file_id, paging.offset)) as entries:
        async for entry in entries:
            items.append(entry)
            if len(items) == paging.per_page:
                break
    return Page[ZipEntry](items=items, total=file.entries)
