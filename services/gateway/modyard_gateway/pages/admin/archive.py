"""Everyone's deleted mods and files: restoring them, and purging them."""

from itertools import count
from typing import Any

from fastapi import Response

from modyard_chassis.problems import Invalid, NotFound
from modyard_gateway.pages.my_mods.archive import RESTORE_SECONDS
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import link, segment

router = PageRouter()


@router.page("/admin/archive")
async def archive_page(visit: SignedInVisit, kind: str = "", mod: str = "", page: str = "") -> Response:
    return await _show(visit, kind, mod, page, Form())


@router.post("/admin/archive")
async def restore_from_archive(
    visit: SignedInVisit, form: Posted, kind: str = "", mod: str = "", page: str = ""
) -> Response:
    holder, file = f"/api/v1/mods/{segment(form.value('mod_id'))}", form.value("file_id")
    with refusals_on(form):
        if file:
            await visit.send("PATCH", holder, {"files": {"restore": [file]}}, timeout=RESTORE_SECONDS)
        else:
            await visit.send("POST", f"{holder}/restore", timeout=RESTORE_SECONDS)
        return visit.redirect(link("/admin/archive", kind=kind, mod=mod, page=page, done="restore"))
    return await _show(visit, kind, mod, page, form)


@router.page("/admin/archive/purge")
async def purge_page(visit: SignedInVisit, mod: str = "", file: str = "") -> Response:
    return visit.show("admin/purge.html", item=await _archived(visit, mod, file), form=Form())


@router.post("/admin/archive/purge")
async def purge_from_page(visit: SignedInVisit, form: Posted, mod: str = "", file: str = "") -> Response:
    item = await _archived(visit, mod, file)
    holder, slug = f"/api/v1/mods/{item['mod']['id']}", item["mod"]["slug"]
    with refusals_on(form, "slug"):
        if form.value("slug").strip() != slug:
            raise Invalid("not_confirmed", f"Nothing was purged. Type {slug} to confirm.", field="slug")
        await visit.send("POST", f"{holder}/files/{item['id']}/purge" if file else f"{holder}/purge")
        return visit.redirect(link("/admin/archive", kind="files" if file else None, done="purge"))
    return visit.show("admin/purge.html", status=form.status, item=item, form=form)


async def _show(visit: Visit, kind: str, mod: str, page: str, form: Form) -> Response:
    kind = "files" if kind == "files" else "mods"
    form.replace("mod", mod)
    found: dict[str, Any] | None = None
    with refusals_on(form, "mod"):
        found = await page_of(visit, f"/api/v1/archive/{kind}", {"everyone": True, "mod": mod}, page)
    return visit.show("admin/archive.html", status=form.status, form=form, found=found, kind=kind, mod=mod)


async def _archived(visit: Visit, mod: str, file: str) -> Any:
    path = f"/api/v1/archive/{'files' if file else 'mods'}"
    for page in count(1) if mod.strip() else ():
        items = (await visit.get(path, {"everyone": True, "mod": mod, "page": page, "per_page": 100}))["items"]
        if not items:
            break
        for item in items:
            if item.get("id", "") == file:
                return item
    raise NotFound("not_archived", "The archive has no such thing.")
