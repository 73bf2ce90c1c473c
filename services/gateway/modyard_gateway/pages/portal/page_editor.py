"""The pages on which admins write the portal's own pages, such as its rules."""

from typing import Any

from fastapi import Response

from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

_SUGGESTED = {"rules": "Rules", "privacy": "Privacy policy"}
_SWITCHES = ("in_footer", "at_sign_up")

router = PageRouter()


@router.page("/admin/pages")
async def pages_admin_page(ctx: SignedInContextDep) -> Response:
    await ctx.load_portal(fresh=True)
    pages = (await ctx.get("/api/v1/pages"))["items"]
    missing = {slug: title for slug, title in _SUGGESTED.items() if all(page["slug"] != slug for page in pages)}
    return ctx.render("portal/pages.html", pages=pages, missing=missing)


@router.page("/admin/pages/new")
async def new_page_page(ctx: SignedInContextDep, slug: str = "") -> Response:
    suggested = {"slug": slug, "title": _SUGGESTED[slug], "at_sign_up": "True"} if slug in _SUGGESTED else {}
    return _render_editor(ctx, Form({"in_footer": "True", **suggested}), None)


@router.post("/admin/pages/new")
async def add_page_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "slug", "title", "text"):
        await ctx.send("POST", "/api/v1/pages", {**form.pick("slug"), **_read_page(form)})
        return ctx.redirect("/admin/pages?done=added")
    return _render_editor(ctx, form, None)


@router.page("/admin/pages/{slug}/edit")
async def edit_page_page(ctx: SignedInContextDep, slug: str) -> Response:
    page = await ctx.get(_api_path(slug))
    return _render_editor(ctx, Form({name: str(value) for name, value in page.items()}), slug)


@router.post("/admin/pages/{slug}/edit")
async def edit_page_from_page(ctx: SignedInContextDep, form: FormDep, slug: str) -> Response:
    with catch_form_errors(form, "title", "text"):
        await ctx.send("PATCH", _api_path(slug), _read_page(form))
        return ctx.redirect("/admin/pages?done=saved")
    return _render_editor(ctx, form, slug)


@router.page("/admin/pages/{slug}/delete")
async def delete_page_page(ctx: SignedInContextDep, slug: str) -> Response:
    return ctx.render("portal/delete_page.html", page=await ctx.get(_api_path(slug)))


@router.post("/admin/pages/{slug}/delete")
async def delete_page_from_page(ctx: SignedInContextDep, slug: str) -> Response:
    await ctx.send("DELETE", _api_path(slug))
    return ctx.redirect("/admin/pages?done=deleted")


def _api_path(slug: str) -> str:
    return f"/api/v1/pages/{quote_segment(slug)}"


def _read_page(form: Form) -> dict[str, Any]:
    return {**form.pick("title", "text"), **{name: bool(form.value(name)) for name in _SWITCHES}}


def _render_editor(ctx: PageContext, form: Form, slug: str | None) -> Response:
    return ctx.render("portal/edit_page.html", status=form.status, form=form, slug=slug)
