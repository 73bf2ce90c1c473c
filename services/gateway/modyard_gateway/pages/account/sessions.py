"""The page on which users see where they are signed in, and end those sessions."""

from fastapi import Response

from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

router = PageRouter()


@router.page("/account/sessions")
async def sessions_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render(ctx, Form(), page)


@router.post("/account/sessions")
async def end_sessions_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    """`end` is a session's id, or "others"."""
    target = form.value("end")
    if not target:
        return ctx.redirect("/account/sessions")
    with catch_form_errors(form):
        await ctx.send("DELETE", f"/api/v1/sessions/{quote_segment(target)}")
        return ctx.redirect(f"/account/sessions?done={'others' if target == 'others' else 'ended'}")
    return await _render(ctx, form, "")


async def _render(ctx: PageContext, form: Form, page: str) -> Response:
    results = await get_page(ctx, "/api/v1/sessions", {}, page)
    return ctx.render("account/sessions.html", status=form.status, form=form, results=results)
