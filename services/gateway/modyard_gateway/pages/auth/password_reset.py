"""The pages for requesting a password reset link, and for choosing a new password."""

from fastapi import Response

from modyard_gateway.pages.security.proof import read_proof
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, FormDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter

_API_PATH = "/api/v1/password-resets"

router = PageRouter()


@router.page("/forgot-password")
async def forgot_password_page(ctx: ContextDep, done: str = "") -> Response:
    return await _render_request(ctx, Form(), sent=bool(done))


@router.post("/forgot-password")
async def request_reset_from_page(ctx: ContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "account"):
        await ctx.send("POST", _API_PATH, form.pick("account"))
        return ctx.redirect("/forgot-password?done=sent")
    return await _render_request(ctx, form, sent=False)


@router.page("/reset-password")
async def reset_password_page(ctx: ContextDep, key: str = "") -> Response:
    return await _render_reset(ctx, Form({"key": key}))


@router.post("/reset-password")
async def reset_password_from_page(ctx: ContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "password", "code"):
        owner = await ctx.send("POST", f"{_API_PATH}/check", form.pick("key"))
        proof = read_proof(form) if any(owner["second_factors"].values()) else None
        user = await ctx.send("POST", f"{_API_PATH}/redeem", {**form.pick("key", "password"), "second_factor": proof})
        if proof is None:  # With a second factor, the reset itself has signed the user in.
            await ctx.send("POST", "/api/v1/sessions", {"username": user["username"], **form.pick("password")})
        return ctx.redirect("/account?done=reset")
    return await _render_reset(ctx, form)


async def _render_request(ctx: PageContext, form: Form, *, sent: bool) -> Response:
    by_email = (await ctx.get(_API_PATH))["by_email"]
    return ctx.render("auth/forgot_password.html", status=form.status, form=form, by_email=by_email, sent=sent)


async def _render_reset(ctx: PageContext, form: Form) -> Response:
    user = None
    with catch_form_errors(form):
        user = await ctx.send("POST", f"{_API_PATH}/check", form.pick("key"))
    response = ctx.render("auth/reset_password.html", status=form.status, form=form, user=user)
    response.headers["Cache-Control"] = "no-store"
    return response
