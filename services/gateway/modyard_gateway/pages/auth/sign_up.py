"""The pages for signing up, and for verifying an e-mail address."""

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.auth.form_page import render_auth_form
from modyard_gateway.pages.auth.routes import sign_in_from_page
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, FormDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import safe_local_url

_VERIFICATIONS = "/api/v1/email-verifications"
_RULES_IF_UNKNOWN = {"mode": "open", "proof_of_work": False, "by_provider": True}
"""While accounts is down, the plain form is shown. Submitting it then shows the error."""

router = PageRouter()


@router.page("/sign-up")
async def sign_up_page(ctx: ContextDep, next: str = "", invitation: str = "") -> Response:
    return await _render_sign_up(ctx, Form({"next": safe_local_url(next, ""), "invitation": invitation}))


@router.post("/sign-up")
async def sign_up_from_page(ctx: ContextDep, form: FormDep) -> Response:
    optional = {name: form.value(name) for name in ("email", "invitation", "altcha") if form.value(name)}
    try:
        await ctx.send("POST", "/api/v1/users", {**form.pick("username", "password"), **optional})
    except Problem as problem:
        return await _render_sign_up(ctx, form, problem)
    return await sign_in_from_page(ctx, form)


@router.page("/verify-email")
async def verify_email_page(ctx: ContextDep, key: str = "") -> Response:
    """Opening the link changes nothing, because mail scanners open links too."""
    return await _render_verification(ctx, Form({"key": key}))


@router.post("/verify-email")
async def verify_email_from_page(ctx: ContextDep, form: FormDep) -> Response:
    with catch_form_errors(form):
        await ctx.send("POST", f"{_VERIFICATIONS}/redeem", form.pick("key"))
        return ctx.redirect("/email-verified")
    return await _render_verification(ctx, form)


@router.page("/email-verified")
async def email_verified_page(ctx: ContextDep) -> Response:
    return ctx.render("auth/email_verified.html", form=Form())


async def _render_sign_up(ctx: PageContext, form: Form, problem: Problem | None = None) -> Response:
    rules = await ctx.get_optional("/api/v1/sign-up", timeout=3) or _RULES_IF_UNKNOWN
    if invitation := form.value("invitation"):
        try:
            await ctx.send("POST", "/api/v1/sign-up/invitations/check", {"key": invitation}, timeout=3)
        except Problem as refusal:
            problem = problem or refusal
            if refusal.status in (403, 422):  # The mode may let the visitor in without it.
                form.set_value("invitation", "")
    response = await render_auth_form(ctx, "sign_up.html", form, problem, rules=rules)
    if invitation:
        response.headers["Cache-Control"] = "no-store"
    return response


async def _render_verification(ctx: PageContext, form: Form) -> Response:
    user = None
    with catch_form_errors(form):
        user = await ctx.send("POST", f"{_VERIFICATIONS}/check", form.pick("key"))
    response = ctx.render("auth/verify_email.html", status=form.status, form=form, user=user)
    response.headers["Cache-Control"] = "no-store"
    return response
