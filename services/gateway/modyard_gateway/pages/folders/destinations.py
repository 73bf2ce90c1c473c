"""One step of the walk to the folder into which something is moved or copied."""

from typing import Any

from modyard_chassis.problems import Problem
from modyard_gateway.pages.folders.lists import own_roots
from modyard_gateway.web.context import Visit
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.urls import segment

TOP = "top"
"""Above every folder: the visitor's roots, and the folders that are shared with them."""


async def destinations(visit: Visit, at: str, page: str) -> dict[str, Any]:
    """The `folder`, a page of `folders`, and whether there are `more`. A folder that is gone leads to the top."""
    folder = None if at == TOP else await _folder(visit, at)
    path = f"/api/v1/folders/{folder['id']}/items" if folder else "/api/v1/folders/shared"
    found = await page_of(visit, path, {}, page, 100)
    folders = [entry for entry in found["items"] if entry["kind"] == "folder"]
    # Lists put their folders first, so the first file ends them.
    more = len(folders) == found["per_page"] and found["total"] > found["page"] * found["per_page"]
    roots = await own_roots(visit) if folder is None and found["page"] == 1 else []
    return {"folder": folder, "folders": [*roots, *folders], "page": found["page"], "more": more}


async def _folder(visit: Visit, folder_id: str) -> Any:
    try:
        folder = await visit.get(f"/api/v1/folders/{segment(folder_id)}")
    except Problem as problem:
        if problem.status not in (404, 422):
            raise
        return None
    return folder if "path" in folder else None
