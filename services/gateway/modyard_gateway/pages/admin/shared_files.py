"""The page that lists what team folders share with everyone, and the takedowns that are in force."""

from typing import Any

from fastapi import Response

from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

_API_PATH = "/api/v1/shared-files"
_STATES = ("public", "withheld", "takedowns")

router = PageRouter()


@router.page("/admin/shared-files")
async def shared_files_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_page(ctx, Form(), page)


@router.post("/admin/shared-files")
async def change_shared_file_from_page(ctx: SignedInContextDep, form: FormDep, page: str = "") -> Response:
    item, action = f"{_API_PATH}/{quote_segment(form.value('item'))}", form.value("action")
    with catch_form_errors(form):
        match action:
            case "reinstate":
                await ctx.send("DELETE", f"{item}/takedown")
            case "rescan":
                await ctx.send("POST", f"{item}/scans")
            case _:
                raise unknown_action()
        return ctx.redirect(build_url("/admin/shared-files", _read_query(ctx), page=page, done=action))
    return await _render_page(ctx, form, page)


def _read_query(ctx: PageContext) -> dict[str, str]:
    query = {name: ctx.request.query_params.get(name, "") for name in ("state", "user", "q")}
    return query if query["state"] in _STATES else {**query, "state": "public"}


async def _render_page(ctx: PageContext, form: Form, page: str) -> Response:
    query = _read_query(ctx)
    for name, value in query.items():
        form.set_value(name, value)
    path, filters = (f"{_API_PATH}/takedowns", {}) if query["state"] == "takedowns" else (_API_PATH, query)
    results: dict[str, Any] | None = None
    with catch_form_errors(form, "user", "q"):
        results = await get_page(ctx, path, filters, page)
    return ctx.render("admin/shared_files.html", status=form.status, form=form, results=results, query=query)
