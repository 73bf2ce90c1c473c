"""Renders a Problem as an HTML error page."""

from fastapi import Request, Response

from modyard_chassis.problems import Problem
from modyard_chassis.web.errors import problem_response
from modyard_gateway.web.dependencies import get_page_context
from modyard_gateway.web.forms import get_form_to_resubmit
from modyard_gateway.web.urls import build_url

_HEADINGS = {
    403: "Access denied",
    404: "Page not found",
    429: "Too many requests",
    500: "Something went wrong",
    503: "Back in a moment",
}
# Every 404 has the same text, so that a hidden mod looks like one that does not exist.
_NOT_FOUND_DETAIL = "There is nothing at this address. The link may be mistyped, or the page may have been removed."


async def render_problem(request: Request, problem: Problem) -> Response:
    if request.scope["path"].startswith("/api/"):
        return problem_response(problem)
    ctx = await get_page_context(request)
    if problem.status == 401:
        if form := get_form_to_resubmit(request):
            # The status is 403, because a 401 would need a WWW-Authenticate header.
            return ctx.render("design/signed_out.html", status=403, form=form)
        return ctx.redirect(build_url("/sign-in", next=ctx.url))
    response = ctx.render(
        "design/problem.html",
        status=problem.status,
        code=problem.status,
        heading=_HEADINGS.get(problem.status, "That did not work"),
        detail=_NOT_FOUND_DETAIL if problem.status == 404 else problem.detail,
    )
    response.headers.update(problem.headers)
    return response
