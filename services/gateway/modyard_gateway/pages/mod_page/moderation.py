"""A player reports a mod; an admin takes it down, or reinstates it."""

from fastapi import Response

from modyard_chassis.problems import Forbidden, Problem
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import segment

CATEGORIES = {
    "malware": "Malware",
    "copyright": "Someone else's work",
    "offensive": "Offensive",
    "spam": "Spam",
    "broken": "Broken",
    "other": "Something else",
}

router = PageRouter()


@router.page("/mods/{slug}/report")
async def report_page(visit: SignedInVisit, slug: str) -> Response:
    return await _show(visit, "report", slug, Form({"category": "other"}))


@router.post("/mods/{slug}/report")
async def report_from_page(visit: SignedInVisit, slug: str, form: Posted) -> Response:
    with refusals_on(form, "category", "reason"):
        await visit.send("POST", f"/api/v1/mods/{segment(slug)}/reports", form.pick("category", "reason"))
        return visit.redirect(f"/mods/{segment(slug)}?done=report")
    return await _show(visit, "report", slug, form)


@router.page("/mods/{slug}/takedown")
async def takedown_page(visit: SignedInVisit, slug: str) -> Response:
    _admins_only(visit)
    return await _show(visit, "takedown", slug, Form())


@router.post("/mods/{slug}/takedown")
async def take_down_from_page(visit: SignedInVisit, slug: str, form: Posted) -> Response:
    _admins_only(visit)
    takedown = f"/api/v1/mods/{segment(slug)}/takedown"
    if form.value("action") == "reinstate":
        await visit.send("DELETE", takedown)
        return visit.redirect(f"/mods/{segment(slug)}?done=reinstate")
    with refusals_on(form, "reason"):
        await visit.send("PUT", takedown, form.pick("reason"))
        return visit.redirect(f"/mods/{segment(slug)}")
    return await _show(visit, "takedown", slug, form)


def _admins_only(visit: Visit) -> None:
    if not (visit.viewer and visit.viewer.is_admin):
        raise Forbidden("admins_only", "Only an admin can take a mod down or reinstate it.")


async def _show(visit: Visit, page: str, slug: str, form: Form) -> Response:
    try:
        mod = await visit.get(f"/api/v1/mods/{segment(slug)}")
    except Problem:
        if not form.value("reason"):
            raise
        mod = {"slug": slug, "title": slug}  # what was typed is worth more than the title
    return visit.show(f"mod_page/{page}.html", status=form.status, mod=mod, form=form, categories=CATEGORIES)
