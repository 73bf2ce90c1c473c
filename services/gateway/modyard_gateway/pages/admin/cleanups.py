"""The pages on which admins clean up after many users at once, and undo cleanups."""

from typing import Any

from fastapi import Response

from modyard_chassis.problems import Invalid
from modyard_gateway.pages.admin.users import FILTERS, read_filters
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.problems import unknown_action
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

_PREVIEW_SIZE = 4000
"""Each ticked user is a field, and a form can have 5,000."""

router = PageRouter()


@router.page("/admin/cleanups")
async def cleanups_page(ctx: SignedInContextDep, page: str = "") -> Response:
    results = await get_page(ctx, "/api/v1/cleanups", {}, page)
    networks = await ctx.get("/api/v1/sign-up-networks", {"per_page": 10})
    return ctx.render("admin/cleanups.html", results=results, networks=networks["items"])


@router.page("/admin/cleanups/new")
async def new_cleanup_page(ctx: SignedInContextDep) -> Response:
    return await _render_preview(ctx, None)


@router.post("/admin/cleanups/new")
async def create_cleanup_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    """Send the ticked names and not the filter, so that nobody is included whom the admin has not seen."""
    with catch_form_errors(form, "reason"):
        if not form.values("usernames"):
            raise Invalid("invalid_input", "Select at least one user.")
        body = {"reason": form.value("reason"), "usernames": form.values("usernames")}
        cleanup = await ctx.send("POST", "/api/v1/cleanups", body)
        return ctx.redirect(f"/admin/cleanups/{cleanup['id']}?done=create")
    return await _render_preview(ctx, form)


@router.page("/admin/cleanups/{cleanup_id}")
async def cleanup_page(ctx: SignedInContextDep, cleanup_id: str, page: str = "") -> Response:
    path = f"/api/v1/cleanups/{quote_segment(cleanup_id)}"
    cleanup, results = await ctx.get(path), await get_page(ctx, f"{path}/users", {}, page, per_page=100)
    return ctx.render("admin/cleanup.html", cleanup=cleanup, results=results)


@router.post("/admin/cleanups/{cleanup_id}")
async def undo_for_user_from_page(ctx: SignedInContextDep, cleanup_id: str, form: FormDep, page: str = "") -> Response:
    if not form.value("username"):
        raise unknown_action()
    await ctx.send("DELETE", f"/api/v1/users/{quote_segment(form.value('username'))}/cleanup")
    return ctx.redirect(build_url(f"/admin/cleanups/{quote_segment(cleanup_id)}", page=page, done="undo-user"))


@router.page("/admin/cleanups/{cleanup_id}/undo")
async def undo_cleanup_page(ctx: SignedInContextDep, cleanup_id: str) -> Response:
    cleanup = await ctx.get(f"/api/v1/cleanups/{quote_segment(cleanup_id)}")
    if cleanup["undone"] == cleanup["users"]:
        return ctx.redirect(f"/admin/cleanups/{cleanup['id']}")
    return ctx.render("admin/undo_cleanup.html", cleanup=cleanup)


@router.post("/admin/cleanups/{cleanup_id}/undo")
async def undo_cleanup_from_page(ctx: SignedInContextDep, cleanup_id: str) -> Response:
    cleanup = await ctx.send("POST", f"/api/v1/cleanups/{quote_segment(cleanup_id)}/undo")
    return ctx.redirect(f"/admin/cleanups/{cleanup['id']}?done=undo")


async def _render_preview(ctx: PageContext, posted: Form | None) -> Response:
    query = read_filters(ctx)
    filter_form = Form(query)
    results: dict[str, Any] = {"items": [], "total": 0}
    if any(query.values()):
        with catch_form_errors(filter_form, *FILTERS):
            results = await ctx.get("/api/v1/cleanups/preview", {**query, "per_page": _PREVIEW_SIZE})
    form = posted or Form()
    return ctx.render(
        "admin/new_cleanup.html",
        status=max(form.status, filter_form.status),
        query=query,
        filter_form=filter_form,
        form=form,
        results=results,
        ticked=set(posted.values("usernames") if posted else (user["username"] for user in results["items"])),
    )
