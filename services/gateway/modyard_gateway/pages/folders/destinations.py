"""The folder picker, in which a user browses to the destination of a move or a copy."""

from typing import Any

from modyard_chassis.problems import Problem
from modyard_gateway.pages.folders.lists import ACCEPTED_ONLY, get_root_folders
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.urls import quote_segment

TOP_LEVEL = "top"
"""The level above every folder. It lists the visitor's root folders and the folders shared with them."""


async def list_destinations(ctx: PageContext, folder_id: str, page: str) -> dict[str, Any]:
    """Return the current `folder`, one page of its sub-`folders`, and whether there are `more`.

    If the folder no longer exists, return the top level.
    """
    folder = None if folder_id == TOP_LEVEL else await _get_folder_if_exists(ctx, folder_id)
    path = f"/api/v1/folders/{folder['id']}/items" if folder else "/api/v1/folders/shared"
    results = await get_page(ctx, path, ACCEPTED_ONLY, page, 100)
    folders = [entry for entry in results["items"] if entry["kind"] == "folder"]
    # The API lists folders before files, so there are no more folders after the first file.
    more = len(folders) == results["per_page"] and results["total"] > results["page"] * results["per_page"]
    roots = await get_root_folders(ctx) if folder is None and results["page"] == 1 else []
    return {"folder": folder, "folders": [*roots, *folders], "page": results["page"], "more": more}


async def _get_folder_if_exists(ctx: PageContext, folder_id: str) -> Any:
    try:
        folder = await ctx.get(f"/api/v1/folders/{quote_segment(folder_id)}")
    except Problem as problem:
        if problem.status not in (404, 422):
            raise
        return None
    return folder if "path" in folder else None
