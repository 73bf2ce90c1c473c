"""What players have reported."""

from fastapi import Response

from modyard_gateway.pages.mod_page.moderation import CATEGORIES
from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import link, segment

PER_PAGE = 20

router = PageRouter()


@router.page("/review/reports")
async def reports_page(visit: SignedInVisit, state: str = "", page: str = "") -> Response:
    return await _show(visit, "resolved" if state == "resolved" else "open", page, Form())


@router.post("/review/reports")
async def resolve_from_page(visit: SignedInVisit, form: Posted, page: str = "") -> Response:
    with refusals_on(form, "note"):
        await visit.send("POST", f"/api/v1/reports/{segment(form.value('report'))}/resolve", form.pick("note"))
        return visit.redirect(link("/review/reports", page=page, done="resolve"))
    return await _show(visit, "open", page, form)


async def _show(visit: Visit, state: str, page: str, form: Form) -> Response:
    found = await page_of(visit, "/api/v1/reports", {"state": state}, page, PER_PAGE)
    return visit.show(
        "review/reports.html",
        status=form.status,
        found=found,
        state=state,
        form=form,
        blank=Form(),
        categories=CATEGORIES,
    )
