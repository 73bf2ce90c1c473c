"""Problems as pages."""

from fastapi import Request, Response

from modyard_chassis.problems import Problem
from modyard_chassis.web.errors import problem_response
from modyard_gateway.web.dependencies import visit_of
from modyard_gateway.web.forms import to_send_again
from modyard_gateway.web.urls import link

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
    visit = await visit_of(request)
    if problem.status == 401:
        if form := to_send_again(request):
            return visit.show("design/signed_out.html", status=403, form=form)  # a 401 would need a challenge
        return visit.redirect(link("/sign-in", next=visit.address))
    response = visit.show(
        "design/problem.html",
        status=problem.status,
        code=problem.status,
        heading=_HEADINGS.get(problem.status, "That did not work"),
        detail=_NOT_FOUND if problem.status == 404 else problem.detail,
    )
    response.headers.update(problem.headers)
    return response
