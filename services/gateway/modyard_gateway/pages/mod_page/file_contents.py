"""The page that lists the contents of one of a mod's archives."""

from typing import Any

from fastapi import Response

from modyard_chassis.problems import NotFound
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

ENTRIES_PER_PAGE = 100

router = PageRouter()


@router.page("/mods/{slug}/files/{file_id}")
async def contents_page(ctx: ContextDep, slug: str, file_id: str, page: str = "") -> Response:
    mod = await ctx.get_public(f"/api/v1/mods/{quote_segment(slug)}")
    file = next((file for file in mod["files"] if file["id"] == file_id), None)
    if file is None:
        raise NotFound("file_not_found", "There is no such file.")
    if file["opaque"]:
        raise NotFound("file_not_inspected", f"The portal does not look inside .{file['extension']} files.")
    entries = await get_archive_entries(ctx, mod["id"], file["id"], page)
    return ctx.render("mod_page/contents.html", mod=mod, file=file, entries=entries)


async def get_archive_entries(ctx: PageContext, mod_id: str, file_id: str, page: str) -> dict[str, Any]:
    return await get_page(ctx, f"/api/v1/mods/{mod_id}/files/{file_id}/entries", {}, page, ENTRIES_PER_PAGE)
