"""The list of files in a zip. The uploads service wrote it while checking the zip, as a blob of JSON lines."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.problems import NotFound
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.access import may_see_withheld
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Purpose, ZipEntry
from modyard_mods.access import load_visible_mod
from modyard_mods.tables import File, ReviewState, listing_key


async def read_zip_entries(runtime: Runtime, file_id: UUID, skip: int = 0) -> AsyncGenerator[ZipEntry, None]:
    partial_line = b""
    async for chunk in runtime.blobs.stream(listing_key(file_id)):
        *lines, partial_line = (partial_line + chunk).split(b"\n")
        for line in lines[skip:]:
            yield ZipEntry.model_validate_json(line)
        skip = max(skip - len(lines), 0)


async def load_entry_page(
    runtime: Runtime, viewer: Identity | None, reference: str, file_id: UUID, pagination: Pagination
) -> Page[ZipEntry]:
    async with runtime.db.connect() as connection:
        mod = await load_visible_mod(connection, reference, viewer)
        is_zip_of_mod = File.id == file_id, File.mod_id == mod.id, File.purpose == Purpose.RESOURCE
        query = select(File.review, File.entries).where(*is_zip_of_mod, File.archived_at.is_(None))
        file = (await connection.execute(query)).first()
    if file is None or not (file.review == ReviewState.APPROVED or may_see_withheld(mod, viewer)):
        raise NotFound("file_not_found", "There is no such file. Look for it on the mod's page.")
    items: list[ZipEntry] = []
    if not file.entries:
        return Page[ZipEntry](items=items, total=0)
    async with aclosing(read_zip_entries(runtime, file_id, pagination.offset)) as entries:
        async for entry in entries:
            items.append(entry)
            if len(items) == pagination.per_page:
                break
    return Page[ZipEntry](items=items, total=file.entries)
