"""Grants and vouchers."""

from uuid import uuid4

from fastapi import Response

from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import Posted, SignedInVisit
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.pagination import page_of
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import segment

router = PageRouter()


@router.page("/admin/grants")
async def grants_page(visit: SignedInVisit, page: str = "") -> Response:
    # The form names its grant beforehand, so that a second click grants nothing more.
    return await _show(visit, "grants", Form({"reference": str(uuid4())}), page)


@router.post("/admin/grants")
async def grant_from_page(visit: SignedInVisit, form: Posted) -> Response:
    with refusals_on(form, "username", "amount", "note"):
        await visit.send("POST", "/api/v1/grants", form.pick("username", "amount", "note", "reference"))
        return visit.redirect("/admin/grants?done=grant")
    if form.status == 409:  # surely not granted; after an outage it may have been, and must keep its name
        form.replace("reference", str(uuid4()))
    return await _show(visit, "grants", form)


@router.page("/admin/vouchers")
async def vouchers_page(visit: SignedInVisit, page: str = "") -> Response:
    return await _show(visit, "vouchers", Form({"count": "1"}), page)


@router.post("/admin/vouchers")
async def change_vouchers_from_page(visit: SignedInVisit, form: Posted) -> Response:
    with refusals_on(form, "amount", "count", "days", "note"):
        if voucher := form.value("revoke"):
            await visit.send("DELETE", f"/api/v1/vouchers/{segment(voucher)}")
            return visit.redirect("/admin/vouchers?done=revoke")
        filled = {name: value for name, value in form.pick("amount", "count", "days", "note").items() if value}
        minted = await visit.send("POST", "/api/v1/vouchers", filled)
        return await _show(visit, "vouchers", Form({"count": "1"}), minted=minted["items"])
    return await _show(visit, "vouchers", form)


async def _show(visit: Visit, what: str, form: Form, page: str = "", minted: object = None) -> Response:
    found = await page_of(visit, f"/api/v1/{what}", {}, page)
    return visit.show(f"admin/{what}.html", status=form.status, form=form, found=found, minted=minted)
