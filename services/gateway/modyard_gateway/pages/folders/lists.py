"""The overview, the search and a folder's contents."""

import asyncio
from typing import Any
from uuid import UUID

from fastapi import Response

from modyard_gateway.pages.folders.dependencies import FOLDER, Seen, with_address
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.router import PageRouter

_CHOICES = {"sort": ("name", "size", "type", "date"), "order": ("asc", "desc")}

router = PageRouter()


@router.page("/folders")
async def folders_page(visit: SignedInVisit, q: str = "") -> Response:
    if words := q.strip():
        form, found = Form({"q": words}), None
        with refusals_on(form):
            found = await _entries(visit, "/api/v1/folders/search", q=words)
        return visit.show("folders/search.html", status=form.status, form=form, found=found)
    roots, shared = await asyncio.gather(own_roots(visit), _entries(visit, "/api/v1/folders/shared"))
    return visit.show("folders/overview.html", roots=roots, found=shared)


@router.page("/folders/groups/{group:uuid}")
async def group_folder_page(visit: SignedInVisit, group: UUID) -> Response:
    root = await visit.get(f"/api/v1/folders/groups/{group}")
    return visit.redirect(f"/folders/{root['id']}")


@router.page(FOLDER)
async def folder_page(folder: Seen) -> Response:
    return folder.show("folder.html", found=await _entries(folder.visit, f"{folder.api}/items"))


async def own_roots(visit: Visit, page: int = 1) -> list[Any]:
    """The visitor's root, and then those of all their groups."""
    found = await visit.get("/api/v1/folders", {"page": page, "per_page": 100})
    return [*found["items"], *(await own_roots(visit, page + 1) if found["total"] > page * 100 else ())]


async def _entries(visit: Visit, path: str, **query: str) -> dict[str, Any]:
    """In the order and at the page that the address asks for. A mangled order is the usual one."""
    asked = visit.request.query_params
    query |= {name: asked[name] for name, known in _CHOICES.items() if asked.get(name) in known}
    found = await page_of(visit, path, query, asked.get("page", ""))
    return {**found, "items": [with_address(entry) for entry in found["items"]], "query": query}
