"""The list of an author's mods, and what can be done to a mod as a whole."""

import asyncio

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.my_mods.archive import RESTORE_SECONDS
from modyard_gateway.pages.my_mods.queries import editable_mod, mod_address
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import link

router = PageRouter()


@router.page("/mod-management")
async def my_mods_page(visit: SignedInVisit, page: str = "", done: str = "", mod: str = "") -> Response:
    return await _show(visit, Form(), page=page, done=done, done_to=mod)


@router.post("/mod-management")
async def create_draft_from_page(visit: SignedInVisit, form: Posted) -> Response:
    try:
        mod = await visit.send("POST", "/api/v1/mods", form.pick("title", "summary"))
    except Problem as problem:
        form.refuse(problem, beside=("title", "summary"))
        return await _show(visit, form)
    return visit.redirect(f"/mod-management/edit-mod/{mod['id']}")


@router.post("/mod-management/publish-mod/{mod_id}")
async def publish_from_page(visit: SignedInVisit, mod_id: str) -> Response:
    mod = await visit.send("PATCH", mod_address(mod_id), {"published": True})
    return _back_to_list(visit, mod["status"])


@router.post("/mod-management/unpublish-mod/{mod_id}")
async def unpublish_from_page(visit: SignedInVisit, mod_id: str) -> Response:
    await visit.send("PATCH", mod_address(mod_id), {"published": False})
    return _back_to_list(visit, "unpublished")


@router.page("/mod-management/delete-mod/{mod_id}")
async def confirm_deletion_page(visit: SignedInVisit, mod_id: str) -> Response:
    return visit.show("my_mods/delete.html", mod=await editable_mod(visit, mod_id))


@router.post("/mod-management/delete-mod/{mod_id}")
async def delete_from_page(visit: SignedInVisit, mod_id: str) -> Response:
    await visit.send("DELETE", mod_address(mod_id))
    return _back_to_list(visit, "deleted", mod_id)


@router.post("/mod-management/restore-mod")
async def restore_from_page(visit: SignedInVisit, form: Posted) -> Response:
    await visit.send("POST", f"{mod_address(form.value('mod'))}/restore", timeout=RESTORE_SECONDS)
    return _back_to_list(visit, "restored")


def _back_to_list(visit: Visit, done: str, mod_id: str | None = None) -> Response:
    return visit.redirect(link("/mod-management", done=done, mod=mod_id))


async def _show(visit: Visit, form: Form, *, page: str = "", done: str = "", done_to: str = "") -> Response:
    found, storage = await asyncio.gather(
        page_of(visit, "/api/v1/mods", {"mine": "true", "sort": "updated"}, page),
        visit.get_if_up("/api/v1/quota"),
    )
    found["items"] = [card | {"files": card["withheld"]} for card in found["items"]]  # as a whole mod has them
    context = {"found": found, "done": done, "done_to": done_to}
    return visit.show("my_mods/list.html", status=form.status, form=form, storage=storage, **context)
