"""The pages that list items: the overview, the search results and a folder's contents."""

import asyncio
from typing import Any
from uuid import UUID

from fastapi import Response

from modyard_gateway.pages.folders.dependencies import FOLDER_PATH, ItemPageDep, with_page_path
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter

_SORT_PARAMETERS = {"sort": ("name", "size", "type", "date"), "order": ("asc", "desc")}
ACCEPTED_ONLY = {"accepted_only": "true"}
"""Pages list nothing of a group until the user has accepted its invitation."""

router = PageRouter()


@router.page("/folders")
async def folders_page(ctx: SignedInContextDep, q: str = "") -> Response:
    if words := q.strip():
        form, results = Form({"q": words}), None
        with catch_form_errors(form):
            results = await _get_entries(ctx, "/api/v1/folders/search", q=words)
        return ctx.render("folders/search.html", status=form.status, form=form, results=results)
    roots, shared, invitations = await asyncio.gather(
        get_root_folders(ctx),
        _get_entries(ctx, "/api/v1/folders/shared"),
        ctx.get("/api/v1/groups/invitations", {"per_page": 1}),
    )
    return ctx.render("folders/overview.html", roots=roots, results=shared, invitation_count=invitations["total"])


@router.page("/folders/groups/{group:uuid}")
async def group_folder_page(ctx: SignedInContextDep, group: UUID) -> Response:
    root = await ctx.get(f"/api/v1/folders/groups/{group}")
    return ctx.redirect(f"/folders/{root['id']}")


@router.page(FOLDER_PATH)
async def folder_page(folder: ItemPageDep) -> Response:
    return folder.render("folder.html", results=await _get_entries(folder.ctx, f"{folder.api_path}/items"))


async def get_root_folders(ctx: PageContext, page: int = 1) -> list[Any]:
    """Return the visitor's own root folder, followed by the root folders of all their groups."""
    results = await ctx.get("/api/v1/folders", {"page": page, "per_page": 100, **ACCEPTED_ONLY})
    return [*results["items"], *(await get_root_folders(ctx, page + 1) if results["total"] > page * 100 else ())]


async def _get_entries(ctx: PageContext, path: str, **query: str) -> dict[str, Any]:
    """Return the page of entries that the URL asks for, in its order. An invalid order is ignored."""
    params = ctx.request.query_params
    query |= {name: params[name] for name, allowed in _SORT_PARAMETERS.items() if params.get(name) in allowed}
    results = await get_page(ctx, path, query | ACCEPTED_ONLY, params.get("page", ""))
    return {**results, "items": [with_page_path(entry) for entry in results["items"]], "query": query}
