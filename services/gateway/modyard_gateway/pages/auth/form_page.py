"""The ways in that a portal offers, for the pages that show them."""

from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.forms import Form


async def sign_in_options(ctx: PageContext) -> Any:
    """While accounts is away the plain form is shown, and sending it tells what is wrong."""
    if not ctx.accounts_down:
        try:
            return await ctx.get("/api/v1/sign-in", timeout=3)
        except Problem:
            pass
    return {"sign_up": True, "providers": []}


async def show_form(ctx: PageContext, template: str, form: Form, problem: Problem | None = None) -> Response:
    if problem:
        form.add_problem(problem, fields=("username", "password"))
    response = ctx.render(f"auth/{template}", status=form.status, form=form, options=await sign_in_options(ctx))
    response.headers.update(problem.headers if problem else {})
    return response
