"""Problems as pages."""

from fastapi import Request, Response

from modyard_chassis.problems import Problem
from modyard_chassis.web.errors import problem_response
from modyard_gateway.web.dependencies import get_page_context
from modyard_gateway.web.forms import get_form_to_resubmit
from modyard_gateway.web.urls import build_url

_HEADINGS = {
    403: "That is not allowed",
    404: "Page not found",
    429: "Too much at once",
    500: "Something went wrong",
    503: "Back in a moment",
}
# The same words whatever the service said, so that a hidden mod looks like one that does not exist.
_NOT_FOUND = "There is nothing at this address. The link may be mistyped, or what it led to may have been taken down."


async def show_problem(request: Request, problem: Problem) -> Response:
    if request.scope["path"].startswith("/api/"):
        return problem_response(problem)
    ctx = await get_page_context(request)
    if problem.status == 401:
        if form := get_form_to_resubmit(request):
            return ctx.render("design/signed_out.html", status=403, form=form)  # a 401 would need a challenge
        return ctx.redirect(build_url("/sign-in", next=ctx.url))
    response = ctx.render(
        "design/problem.html",
        status=problem.status,
        code=problem.status,
        heading=_HEADINGS.get(problem.status, "That did not work"),
        detail=_NOT_FOUND if problem.status == 404 else problem.detail,
    )
    response.headers.update(problem.headers)
    return response
