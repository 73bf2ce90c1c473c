"""The page on which a reviewer renames one of a mod's files."""

from fastapi import Response

from modyard_chassis.problems import Forbidden, NotFound
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

router = PageRouter()


@router.page("/mods/{slug}/files/{file_id}/rename")
async def rename_file_page(ctx: SignedInContextDep, slug: str, file_id: str) -> Response:
    return await _render_page(ctx, slug, file_id, None)


@router.post("/mods/{slug}/files/{file_id}/rename")
async def rename_file_from_page(ctx: SignedInContextDep, slug: str, file_id: str, form: FormDep) -> Response:
    page = f"/mods/{quote_segment(slug)}/files/{quote_segment(file_id)}"
    with catch_form_errors(form, "name"):
        await ctx.send("POST", f"/api/v1{page}/rename", form.pick("name"))
        return ctx.redirect(f"/mods/{quote_segment(slug)}/releases#files" if form.value("opaque") else page)
    return await _render_page(ctx, slug, file_id, form)


async def _render_page(ctx: PageContext, slug: str, file_id: str, form: Form | None) -> Response:
    if not (ctx.viewer and ctx.viewer.is_reviewer):
        raise Forbidden("reviewers_only", "Only a reviewer or an admin can rename a file.")
    mod = await ctx.get(f"/api/v1/mods/{quote_segment(slug)}")
    file = next((file for file in mod["files"] if file["id"] == file_id), None)
    if file is None:
        raise NotFound("file_not_found", "There is no such file.")
    form = form or Form({"name": file["name"]})
    return ctx.render("mod_page/rename.html", status=form.status, mod=mod, file=file, form=form)
