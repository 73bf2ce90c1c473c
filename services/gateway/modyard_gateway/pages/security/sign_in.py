"""The pages that ask for a second factor: to finish signing in, or to confirm that it is still the same user."""

from urllib.parse import quote

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_contracts.accounts import SECOND_STEP_COOKIE, SESSION_COOKIE
from modyard_gateway.pages.auth.form_page import render_auth_form
from modyard_gateway.pages.security.proof import read_proof
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, FormDep, SignedInContextDep
from modyard_gateway.web.forms import Form, catch_form_errors
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import safe_local_url

_SECOND_STEP = "/api/v1/sign-in/second-step"
_FACTORS = "/api/v1/account/second-factors"

router = PageRouter()


@router.post("/sign-in/passkey")
async def sign_in_with_passkey_from_page(ctx: ContextDep, form: FormDep) -> Response:
    try:
        await ctx.send("POST", "/api/v1/sign-in/passkey", form.pick("passkey"))
    except Problem as problem:
        return await render_auth_form(ctx, "sign_in.html", form, problem)
    return ctx.redirect(safe_local_url(form.value("next")))


@router.page("/sign-in/second-step")
async def second_step_page(ctx: ContextDep, next: str = "") -> Response:
    return await _render_second_step(ctx, Form({"next": safe_local_url(next, "")}))


@router.post("/sign-in/second-step")
async def finish_second_step_from_page(ctx: ContextDep, form: FormDep) -> Response:
    try:
        await ctx.send("POST", _SECOND_STEP, read_proof(form), headers=_with_second_step_cookie(ctx))
    except Problem as problem:
        form.add_problem(problem, fields=("code",))
        return await _render_second_step(ctx, form)
    return ctx.redirect(safe_local_url(form.value("next")))


@router.page("/account/confirm")
async def confirmation_page(ctx: SignedInContextDep, next: str = "") -> Response:
    return await _render_confirmation(ctx, Form({"next": safe_local_url(next, "")}))


@router.post("/account/confirm")
async def confirm_from_page(ctx: SignedInContextDep, form: FormDep) -> Response:
    with catch_form_errors(form, "code"):
        await ctx.send("POST", f"{_FACTORS}/confirmation", read_proof(form))
        return ctx.redirect(safe_local_url(form.value("next"), "/account/security"))
    return await _render_confirmation(ctx, form)


def _with_second_step_cookie(ctx: PageContext) -> dict[str, str]:
    """The browser's earlier session goes along, so that the new one replaces it."""
    cookies = {name: ctx.request.cookies.get(name, "") for name in (SECOND_STEP_COOKIE, SESSION_COOKIE)}
    return {"cookie": "; ".join(f"{name}={quote(value[:200], safe='')}" for name, value in cookies.items())}


async def _render_second_step(ctx: PageContext, form: Form) -> Response:
    try:
        kinds = await ctx.send("GET", _SECOND_STEP, headers=_with_second_step_cookie(ctx))
    except Problem as problem:
        return await render_auth_form(ctx, "failed.html", Form(form.pick("next")), problem)
    response = ctx.render("security/second_step.html", status=form.status, form=form, kinds=kinds)
    response.headers["Cache-Control"] = "no-store"
    return response


async def _render_confirmation(ctx: PageContext, form: Form) -> Response:
    factors = await ctx.get(_FACTORS)
    kinds = {"totp": bool(factors["totp_added_at"]), "passkey": bool(factors["passkeys"])}
    if not any(kinds.values()):
        return ctx.redirect("/account/security")
    return ctx.render("security/confirm.html", status=form.status, form=form, kinds=kinds)
