"""The pages for a lost password."""

from fastapi import Response

from modyard_gateway.web.context import Visit
from modyard_gateway.web.dependencies import AnyVisit, Posted
from modyard_gateway.web.forms import Form, refusals_on
from modyard_gateway.web.router import PageRouter

_RESETS = "/api/v1/password-resets"

router = PageRouter()


@router.page("/forgot-password")
async def forgot_password_page(visit: AnyVisit, done: str = "") -> Response:
    return await _show_request(visit, Form(), sent=bool(done))


@router.post("/forgot-password")
async def request_reset_from_page(visit: AnyVisit, form: Posted) -> Response:
    with refusals_on(form, "account"):
        await visit.send("POST", _RESETS, form.pick("account"))
        return visit.redirect("/forgot-password?done=sent")
    return await _show_request(visit, form, sent=False)


@router.page("/reset-password")
async def reset_password_page(visit: AnyVisit, key: str = "") -> Response:
    return await _show_reset(visit, Form({"key": key}))


@router.post("/reset-password")
async def reset_password_from_page(visit: AnyVisit, form: Posted) -> Response:
    with refusals_on(form, "password"):
        user = await visit.send("POST", f"{_RESETS}/redeem", form.pick("key", "password"))
        await visit.send("POST", "/api/v1/sessions", {"username": user["username"], **form.pick("password")})
        return visit.redirect("/account?done=reset")
    return await _show_reset(visit, form)


async def _show_request(visit: Visit, form: Form, *, sent: bool) -> Response:
    by_email = (await visit.get(_RESETS))["by_email"]
    return visit.show("auth/forgot_password.html", status=form.status, form=form, by_email=by_email, sent=sent)


async def _show_reset(visit: Visit, form: Form) -> Response:
    user = None
    with refusals_on(form):
        user = await visit.send("POST", f"{_RESETS}/check", form.pick("key"))
    response = visit.show("auth/reset_password.html", status=form.status, form=form, user=user)
    response.headers["Cache-Control"] = "no-store"
    return response
