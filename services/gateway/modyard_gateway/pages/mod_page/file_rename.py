"""A reviewer renames one of a mod's zips."""

from fastapi import Response

from modyard_chassis.problems import Forbidden, NotFound
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import segment

router = PageRouter()


@router.page("/mods/{slug}/files/{file_id}/rename")
async def rename_zip_page(visit: SignedInVisit, slug: str, file_id: str) -> Response:
    return await _show(visit, slug, file_id, None)


@router.post("/mods/{slug}/files/{file_id}/rename")
async def rename_zip_from_page(visit: SignedInVisit, slug: str, file_id: str, form: Posted) -> Response:
    page = f"/mods/{segment(slug)}/files/{segment(file_id)}"
    with refusals_on(form, "name"):
        await visit.send("POST", f"/api/v1{page}/rename", form.pick("name"))
        return visit.redirect(page)
    return await _show(visit, slug, file_id, form)


async def _show(visit: Visit, slug: str, file_id: str, form: Form | None) -> Response:
    if not (visit.viewer and visit.viewer.is_reviewer):
        raise Forbidden("reviewers_only", "Only a reviewer or an admin can rename a file.")
    mod = await visit.get(f"/api/v1/mods/{segment(slug)}")
    file = next((file for file in mod["files"] if file["id"] == file_id), None)
    if file is None:
        raise NotFound("file_not_found", "There is no such file.")
    form = form or Form({"name": file["name"]})
    return visit.show("mod_page/rename.html", status=form.status, mod=mod, file=file, form=form)
