"""The routes for signing in and out."""

from fastapi import Response

from modyard_chassis.problems import Problem, Unavailable
from modyard_gateway.pages.auth.form_page import render_auth_form
from modyard_gateway.web.dependencies import ContextDep, FormDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import safe_local_url

_FIELDS = ("username", "password")

router = PageRouter()


@router.page("/sign-in")
async def sign_in_page(ctx: ContextDep, next: str = "") -> Response:
    return await render_auth_form(ctx, "sign_in.html", Form({"next": safe_local_url(next, "")}))


@router.post("/sign-in")
async def sign_in_from_page(ctx: ContextDep, form: FormDep) -> Response:
    try:
        await ctx.send("POST", "/api/v1/sessions", form.pick(*_FIELDS))
    except Problem as problem:
        return await render_auth_form(ctx, "sign_in.html", form, problem)
    return ctx.redirect(safe_local_url(form.value("next")))


@router.post("/sign-out")
async def sign_out_from_page(ctx: ContextDep) -> Response:
    if ctx.accounts_down:  # The session cannot be ended now, so the visitor must not be told that it was.
        raise Unavailable("accounts service")
    if ctx.viewer:
        await ctx.send("DELETE", "/api/v1/sessions/current")
    return ctx.redirect("/")
