"""The admins' list of all mods, in every status."""

from typing import Any

from fastapi import Response

from modyard_gateway.web.dependencies import SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter

_FILTERS = ("q", "status", "author", "game")

router = PageRouter()


@router.page("/admin/mods")
async def all_mods_page(ctx: SignedInContextDep, page: str = "") -> Response:
    query = {name: ctx.request.query_params.get(name, "") for name in _FILTERS}
    form = Form(query)
    results: dict[str, Any] | None = None
    with catch_form_errors(form, *_FILTERS):
        results = await get_page(ctx, "/api/v1/admin/mods", query, page)
    return ctx.render("admin/mods.html", status=form.status, form=form, results=results, query=query, games=ctx.games)
