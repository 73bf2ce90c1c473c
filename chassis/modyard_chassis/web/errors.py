"""Every error becomes a problem document here."""

from collections.abc import Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from modyard_chassis.disk_full import is_disk_full
from modyard_chassis.observability.logs import correlation_id, log
from modyard_chassis.problems import DiskFull, FieldError, Invalid, Problem, Unavailable
from modyard_chassis.web.dependencies import get_runtime

_MAX_FIELD_ERRORS = 50
_BY_STATUS = {
    404: ("not_found", "There is nothing at this address."),
    405: ("method_not_allowed", "This address does not take that method. The Allow header lists those it takes."),
}


async def handle_error(request: Request, error: Exception) -> Response:
    problem = _as_problem(error)
    if show := get_runtime(request).service.show_problem:
        return await show(request, problem)
    return problem_response(problem)


def problem_response(problem: Problem) -> Response:
    body = problem.document().model_dump_json(exclude=None if problem.errors else {"errors"})
    return Response(body, problem.status, problem.headers, "application/problem+json")


def _as_problem(error: Exception) -> Problem:
    if is_disk_full(error):
        log.warning("no room on the disk", cause=repr(error))
        return DiskFull()
    if isinstance(error, Unavailable):
        log.warning("unavailable", reason=error.detail, cause=repr(error.__cause__))
    if isinstance(error, Problem):
        return error
    if isinstance(error, RequestValidationError):
        errors = [_field_error(each) for each in error.errors()[:_MAX_FIELD_ERRORS]]
        return Invalid("invalid_input", " ".join(f"{e.field}: {e.detail}" for e in errors[:3]), errors=errors)
    if isinstance(error, HTTPException):
        if isinstance(error.__cause__, Problem):  # FastAPI wraps whatever is raised while it reads a body
            return error.__cause__
        code, detail = _BY_STATUS.get(error.status_code, ("bad_request", f"{error.detail}."))
        return Problem(code, detail, status=error.status_code, headers=error.headers)
    log.error("request failed", exc_info=error)
    detail = f"Something went wrong on our side. If it happens again, tell the operator this id: {correlation_id()}."
    return Problem("internal_error", detail, status=500)


def _field_error(error: Mapping[str, Any]) -> FieldError:
    if error["type"] == "json_invalid":
        return FieldError(field="body", detail="It is not valid JSON.")
    path = ".".join(str(step) for step in error["loc"][1:]) or str(error["loc"][0])
    limits = error.get("ctx", {})
    detail = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing" or (isinstance(error["input"], str) and limits.get("min_length") == 1):
        detail = "This must be filled in"
    elif isinstance(error["input"], str) and "max_length" in limits:
        detail = f"Use at most {limits['max_length']:,} characters; this has {len(error['input']):,}"
    elif isinstance(error["input"], str) and "min_length" in limits:
        detail = f"Use at least {limits['min_length']} characters"
    elif error["type"] == "extra_forbidden":
        detail = "There is no such field"
    elif path == "body":
        detail = "Send a JSON object, with Content-Type: application/json"
    printable = path[:200].encode(errors="replace").decode()
    return FieldError(field=printable, detail=f"{detail[0].upper()}{detail[1:].rstrip('.')}.")
