"""The list of an author's mods, and starting a new one."""

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.forms import Form, Posted
from modyard_gateway.pages.links import page_number
from modyard_gateway.pages.router import PageRouter
from modyard_gateway.pages.visit import SignedInVisit, Visit

PER_PAGE = 50

router = PageRouter()


@router.page("/mod-management")
async def my_mods_page(visit: SignedInVisit, page: str = "") -> Response:
    return await _show(visit, Form(), page_number(page))


@router.post("/mod-management")
async def create_draft_from_page(visit: SignedInVisit, form: Posted) -> Response:
    try:
        mod = await visit.send("POST", "/api/v1/mods", form.pick("title", "summary"))
    except Problem as problem:
        form.refuse(problem, beside=("title", "summary"))
        return await _show(visit, form, 1)
    return visit.redirect(f"/mod-management/edit-mod/{mod['id']}")


async def _show(visit: Visit, form: Form, page: int) -> Response:
    found = await visit.get("/api/v1/mods", {"mine": "true", "sort": "updated", "page": page, "per_page": PER_PAGE})
    return visit.show("my_mods/list.html", status=form.status, found=found, form=form, page=page, per_page=PER_PAGE)
