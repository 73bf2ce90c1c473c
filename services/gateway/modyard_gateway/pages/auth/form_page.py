"""Renders a sign-in or sign-up form, together with the sign-in methods that the portal offers."""

from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.forms import Form
from modyard_gateway.web.urls import build_url, safe_local_url


async def get_sign_in_options(ctx: PageContext) -> Any:
    """If accounts is down, offer only the password form. Submitting it then shows the error."""
    if not ctx.accounts_down:
        try:
            return await ctx.get("/api/v1/sign-in", timeout=3)
        except Problem:
            pass
    return {"sign_up": True, "providers": []}


async def render_auth_form(
    ctx: PageContext, template: str, form: Form, problem: Problem | None = None, **context: object
) -> Response:
    if problem and problem.code == "second_factor_needed":
        return ctx.redirect(build_url("/sign-in/second-step", next=safe_local_url(form.value("next"), "")))
    if problem:
        form.add_problem(problem, fields=("username", "password", "email"))
    options = await get_sign_in_options(ctx)
    response = ctx.render(f"auth/{template}", status=form.status, form=form, options=options, **context)
    response.headers.update(problem.headers if problem else {})
    return response
