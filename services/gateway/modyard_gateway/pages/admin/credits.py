"""Grants and vouchers."""

from uuid import uuid4

from fastapi import Response

from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.pagination import get_page
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

router = PageRouter()


@router.page("/admin/grants")
async def grants_page(ctx: SignedInContextDep, page: str = "") -> Response:
    # The form names its grant beforehand, so that a second click grants nothing more.
    return await _show(ctx, "grants", Form({"reference": str(uuid4())}), page)


@router.post("/admin/grants")
async def grant_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "username", "amount", "note"):
        await ctx.send("POST", "/api/v1/grants", form.pick("username", "amount", "note", "reference"))
        return ctx.redirect("/admin/grants?done=grant")
    if form.status == 409:  # surely not granted; after an outage it may have been, and must keep its name
        form.set_value("reference", str(uuid4()))
    return await _show(ctx, "grants", form)


@router.page("/admin/vouchers")
async def vouchers_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _show(ctx, "vouchers", Form({"count": "1"}), page)


@router.post("/admin/vouchers")
async def change_vouchers_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "amount", "count", "days", "note"):
        if voucher := form.value("revoke"):
            await ctx.send("DELETE", f"/api/v1/vouchers/{quote_segment(voucher)}")
            return ctx.redirect("/admin/vouchers?done=revoke")
        filled = {name: value for name, value in form.pick("amount", "count", "days", "note").items() if value}
        minted = await ctx.send("POST", "/api/v1/vouchers", filled)
        return await _show(ctx, "vouchers", Form({"count": "1"}), minted=minted["items"])
    return await _show(ctx, "vouchers", form)


async def _show(ctx: PageContext, what: str, form: Form, page: str = "", minted: object = None) -> Response:
    results = await get_page(ctx, f"/api/v1/{what}", {}, page)
    return ctx.render(f"admin/{what}.html", status=form.status, form=form, results=results, minted=minted)
