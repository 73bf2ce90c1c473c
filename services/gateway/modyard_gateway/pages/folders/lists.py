"""The overview, the search and a folder's contents."""

import asyncio
from typing import Any
from uuid import UUID

from fastapi import Response

from modyard_gateway.pages.folders.dependencies import FOLDER, Seen, with_address
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter

_CHOICES = {"sort": ("name", "size", "type", "date"), "order": ("asc", "desc")}

router = PageRouter()


@router.page("/folders")
async def folders_page(ctx: SignedInContextDep, q: str = "") -> Response:
    if words := q.strip():
        form, results = Form({"q": words}), None
        with catch_form_errors(form):
            results = await _entries(ctx, "/api/v1/folders/search", q=words)
        return ctx.render("folders/search.html", status=form.status, form=form, results=results)
    roots, shared = await asyncio.gather(own_roots(ctx), _entries(ctx, "/api/v1/folders/shared"))
    return ctx.render("folders/overview.html", roots=roots, results=shared)


@router.page("/folders/groups/{group:uuid}")
async def group_folder_page(ctx: SignedInContextDep, group: UUID) -> Response:
    root = await ctx.get(f"/api/v1/folders/groups/{group}")
    return ctx.redirect(f"/folders/{root['id']}")


@router.page(FOLDER)
async def folder_page(folder: Seen) -> Response:
    return folder.render("folder.html", results=await _entries(folder.ctx, f"{folder.api}/items"))


async def own_roots(ctx: PageContext, page: int = 1) -> list[Any]:
    """The visitor's root, and then those of all their groups."""
    results = await ctx.get("/api/v1/folders", {"page": page, "per_page": 100})
    return [*results["items"], *(await own_roots(ctx, page + 1) if results["total"] > page * 100 else ())]


async def _entries(ctx: PageContext, path: str, **query: str) -> dict[str, Any]:
    """In the order and at the page that the address asks for. A mangled order is the usual one."""
    asked = ctx.request.query_params
    query |= {name: asked[name] for name, known in _CHOICES.items() if asked.get(name) in known}
    results = await get_page(ctx, path, query, asked.get("page", ""))
    return {**results, "items": [with_address(entry) for entry in results["items"]], "query": query}
