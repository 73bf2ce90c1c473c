"""Renders a Problem in Modrinth's error format for requests under /v2, and as an error page elsewhere."""

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from modyard_chassis.problems import Problem
from modyard_gateway.modrinth.schemas import ModrinthError
from modyard_gateway.web.error_pages import render_problem

MODRINTH_PREFIX = "/v2"

_NO_SUCH_ROUTE = "There is no such route. This portal supports only the read-only part of Modrinth's API."


async def render_problem_by_path(request: Request, problem: Problem) -> Response:
    if not f"{request.scope['path']}/".startswith(f"{MODRINTH_PREFIX}/"):
        return await render_problem(request, problem)
    status = 400 if problem.status == 422 else problem.status
    error = {400: "invalid_input", 404: "not_found", 429: "ratelimit_error"}.get(status, problem.code)
    unrouted = status == 405 or (status == 404 and "route" not in request.scope)
    description = _NO_SUCH_ROUTE if unrouted else problem.detail
    return JSONResponse(ModrinthError(error=error, description=description).model_dump(), status, problem.headers)
