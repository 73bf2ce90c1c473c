"""One step of the walk to the folder into which something is moved or copied."""

from typing import Any

from modyard_chassis.problems import Problem
from modyard_gateway.pages.folders.lists import own_roots
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.urls import quote_segment

TOP = "top"
"""Above every folder: the visitor's roots, and the folders that are shared with them."""


async def destinations(ctx: PageContext, at: str, page: str) -> dict[str, Any]:
    """The `folder`, a page of `folders`, and whether there are `more`. A folder that is gone leads to the top."""
    folder = None if at == TOP else await _folder(ctx, at)
    path = f"/api/v1/folders/{folder['id']}/items" if folder else "/api/v1/folders/shared"
    results = await get_page(ctx, path, {}, page, 100)
    folders = [entry for entry in results["items"] if entry["kind"] == "folder"]
    # Lists put their folders first, so the first file ends them.
    more = len(folders) == results["per_page"] and results["total"] > results["page"] * results["per_page"]
    roots = await own_roots(ctx) if folder is None and results["page"] == 1 else []
    return {"folder": folder, "folders": [*roots, *folders], "page": results["page"], "more": more}


async def _folder(ctx: PageContext, folder_id: str) -> Any:
    try:
        folder = await ctx.get(f"/api/v1/folders/{quote_segment(folder_id)}")
    except Problem as problem:
        if problem.status not in (404, 422):
            raise
        return None
    return folder if "path" in folder else None
