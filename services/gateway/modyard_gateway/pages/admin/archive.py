"""The pages on which admins restore or purge any user's deleted mods and files."""

from itertools import count
from typing import Any

from fastapi import Response

from modyard_chassis.problems import Invalid, NotFound
from modyard_gateway.pages.my_mods.archive import RESTORE_TIMEOUT
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import build_url, quote_segment

router = PageRouter()


@router.page("/admin/archive")
async def archive_page(ctx: SignedInContextDep, kind: str = "", mod: str = "", page: str = "") -> Response:
    return await _render_page(ctx, kind, mod, page, Form())


@router.post("/admin/archive")
async def restore_from_archive(
    ctx: SignedInContextDep, form: FormDep, kind: str = "", mod: str = "", page: str = ""
) -> Response:
    mod_path, file = f"/api/v1/mods/{quote_segment(form.value('mod_id'))}", form.value("file_id")
    with catch_form_errors(form):
        if file:
            await ctx.send("PATCH", mod_path, {"files": {"restore": [file]}}, timeout=RESTORE_TIMEOUT)
        else:
            await ctx.send("POST", f"{mod_path}/restore", timeout=RESTORE_TIMEOUT)
        return ctx.redirect(build_url("/admin/archive", kind=kind, mod=mod, page=page, done="restore"))
    return await _render_page(ctx, kind, mod, page, form)


@router.page("/admin/archive/purge")
async def purge_page(ctx: SignedInContextDep, mod: str = "", file: str = "") -> Response:
    return ctx.render("admin/purge.html", item=await _find_archived_item(ctx, mod, file), form=Form())


@router.post("/admin/archive/purge")
async def purge_from_page(ctx: SignedInContextDep, form: FormDep, mod: str = "", file: str = "") -> Response:
    item = await _find_archived_item(ctx, mod, file)
    mod_path, slug = f"/api/v1/mods/{item['mod']['id']}", item["mod"]["slug"]
    with catch_form_errors(form, "slug"):
        if form.value("slug").strip() != slug:
            raise Invalid("not_confirmed", f"Nothing was purged. Type {slug} to confirm.", field="slug")
        await ctx.send("POST", f"{mod_path}/files/{item['id']}/purge" if file else f"{mod_path}/purge")
        return ctx.redirect(build_url("/admin/archive", kind="files" if file else None, done="purge"))
    return ctx.render("admin/purge.html", status=form.status, item=item, form=form)


async def _render_page(ctx: PageContext, kind: str, mod: str, page: str, form: Form) -> Response:
    kind = "files" if kind == "files" else "mods"
    form.set_value("mod", mod)
    results: dict[str, Any] | None = None
    with catch_form_errors(form, "mod"):
        results = await get_page(ctx, f"/api/v1/archive/{kind}", {"everyone": True, "mod": mod}, page)
    return ctx.render("admin/archive.html", status=form.status, form=form, results=results, kind=kind, mod=mod)


async def _find_archived_item(ctx: PageContext, mod: str, file: str) -> Any:
    path = f"/api/v1/archive/{'files' if file else 'mods'}"
    for page in count(1) if mod.strip() else ():
        items = (await ctx.get(path, {"everyone": True, "mod": mod, "page": page, "per_page": 100}))["items"]
        if not items:
            break
        for item in items:
            if item.get("id", "") == file:
                return item
    raise NotFound("not_archived", "That item is not in the archive.")
