"""The first-run page, on which the first admin is created."""

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.auth.form_page import render_auth_form
from modyard_gateway.web.dependencies import ContextDep, FormDep
from modyard_gateway.web.forms import Form
from modyard_gateway.web.router import PageRouter

_API_PATH = "/api/v1/setup"

router = PageRouter()


@router.page("/setup")
async def setup_page(ctx: ContextDep, key: str = "") -> Response:
    choices = await ctx.get(_API_PATH)
    form = Form({"key": key, "sign_up": choices["recommended_sign_up"], "spam_protection": "True"})
    return ctx.render("auth/setup.html", form=form, choices=choices)


@router.post("/setup")
async def set_up_from_page(ctx: ContextDep, form: FormDep) -> Response:
    sign_up = {"sign_up": form.value("sign_up") or None, "spam_protection": bool(form.value("spam_protection"))}
    try:
        await ctx.send("POST", _API_PATH, {**form.pick("key", "username", "password"), **sign_up})
    except Problem as problem:
        return await render_auth_form(ctx, "setup.html", form, problem, choices=await ctx.get(_API_PATH))
    # This form is the guide's step for sign-up. If the guide cannot be reached now, the home page offers it later.
    steps = {"sign-up": "done" if sign_up["sign_up"] else "open"}
    try:
        await ctx.send("PATCH", "/api/v1/portal/setup-guide", {"steps": steps}, headers=ctx.new_session_headers)
    except Problem:
        return ctx.redirect("/")
    return ctx.redirect("/admin/setup")
