"""The pages on which admins grant credits and create vouchers."""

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
    # The form carries an idempotency key, so that submitting it twice grants the credits only once.
    return await _render_page(ctx, "grants", Form({"reference": str(uuid4())}), page)


@router.post("/admin/grants")
async def grant_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "username", "amount", "note"):
        await ctx.send("POST", "/api/v1/grants", form.pick("username", "amount", "note", "reference"))
        return ctx.redirect("/admin/grants?done=grant")
    # A 409 means that nothing was granted, so the next attempt gets a new key. After an outage the grant may have gone
    # through, so the key must stay.
    if form.status == 409:
        form.set_value("reference", str(uuid4()))
    return await _render_page(ctx, "grants", form)


@router.page("/admin/vouchers")
async def vouchers_page(ctx: SignedInContextDep, page: str = "") -> Response:
    return await _render_page(ctx, "vouchers", Form({"count": "1"}), page)


@router.post("/admin/vouchers")
async def change_vouchers_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "amount", "count", "days", "note"):
        if voucher := form.value("revoke"):
            await ctx.send("DELETE", f"/api/v1/vouchers/{quote_segment(voucher)}")
            return ctx.redirect("/admin/vouchers?done=revoke")
        fields = {name: value for name, value in form.pick("amount", "count", "days", "note").items() if value}
        new_vouchers = await ctx.send("POST", "/api/v1/vouchers", fields)
        return await _render_page(ctx, "vouchers", Form({"count": "1"}), new_vouchers=new_vouchers["items"])
    return await _render_page(ctx, "vouchers", form)


async def _render_page(
    ctx: PageContext, section: str, form: Form, page: str = "", new_vouchers: object = None
) -> Response:
    results = await get_page(ctx, f"/api/v1/{section}", {}, page)
    return ctx.render(
        f"admin/{section}.html", status=form.status, form=form, results=results, new_vouchers=new_vouchers
    )
