"""The pages on which a player reports a mod, and an admin takes it down or reinstates it."""

from fastapi import Response

from modyard_chassis.problems import Forbidden, Problem
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

REPORT_CATEGORIES = {
    "malware": "Malware",
    "copyright": "Someone else's work",
    "offensive": "Offensive",
    "spam": "Spam",
    "broken": "Broken",
    "other": "Other",
}

router = PageRouter()


@router.page("/mods/{slug}/report")
async def report_page(ctx: SignedInContextDep, slug: str) -> Response:
    return await _render_page(ctx, "report", slug, Form({"category": "other"}))


@router.post("/mods/{slug}/report")
async def report_from_page(ctx: SignedInContextDep, slug: str, form: FormDep) -> Response:
    with catch_form_errors(form, "category", "reason"):
        await ctx.send("POST", f"/api/v1/mods/{quote_segment(slug)}/reports", form.pick("category", "reason"))
        return ctx.redirect(f"/mods/{quote_segment(slug)}?done=report")
    return await _render_page(ctx, "report", slug, form)


@router.page("/mods/{slug}/takedown")
async def takedown_page(ctx: SignedInContextDep, slug: str) -> Response:
    _require_admin(ctx)
    return await _render_page(ctx, "takedown", slug, Form())


@router.post("/mods/{slug}/takedown")
async def take_down_from_page(ctx: SignedInContextDep, slug: str, form: FormDep) -> Response:
    _require_admin(ctx)
    takedown = f"/api/v1/mods/{quote_segment(slug)}/takedown"
    if form.value("action") == "reinstate":
        await ctx.send("DELETE", takedown)
        return ctx.redirect(f"/mods/{quote_segment(slug)}?done=reinstate")
    with catch_form_errors(form, "reason"):
        await ctx.send("PUT", takedown, form.pick("reason"))
        return ctx.redirect(f"/mods/{quote_segment(slug)}")
    return await _render_page(ctx, "takedown", slug, form)


def _require_admin(ctx: PageContext) -> None:
    if not (ctx.viewer and ctx.viewer.is_admin):
        raise Forbidden("admins_only", "Only an admin can take a mod down or reinstate it.")


async def _render_page(ctx: PageContext, page: str, slug: str, form: Form) -> Response:
    try:
        mod = await ctx.get(f"/api/v1/mods/{quote_segment(slug)}")
    except Problem:
        if not form.value("reason"):
            raise
        # The mod cannot be loaded. Show the form without its title, so that the user's text is not lost.
        mod = {"slug": slug, "title": slug}
    return ctx.render(f"mod_page/{page}.html", status=form.status, mod=mod, form=form, categories=REPORT_CATEGORIES)
