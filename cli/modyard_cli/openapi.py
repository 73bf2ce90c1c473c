"""One OpenAPI document for all the services."""

from typing import Any

from fastapi import FastAPI

from modyard_chassis.problems import ProblemDocument
from modyard_cli.catalog import all_services
from modyard_contracts.accounts import SESSION_COOKIE
from modyard_gateway.modrinth.errors import MODRINTH_PREFIX
from modyard_gateway.modrinth.schemas import ModrinthError

_INTRODUCTION = """\
Public data needs no credential. For anything else, create a token under your account or with `POST /api/v1/tokens`,
and send it as `Authorization: Bearer TOKEN`. **Try it out** sends real requests, as you if you are signed in.

Lists are paginated and look like `{"items": [...], "total": N}`. Errors are RFC 9457 problem documents with a stable
`code`. In a path, `{mod}` is a mod's UUID or its slug.
"""
_RETRY_AFTER = {"description": "The seconds to wait, with every 429.", "schema": {"type": "integer"}}


def document() -> dict[str, Any]:
    app = FastAPI(title="Modyard", version="1", description=_INTRODUCTION, generate_unique_id_function=_operation_id)
    for service in all_services():
        for router in service.routers:
            app.include_router(router, responses={"default": {"model": ProblemDocument}})
    whole = app.openapi()
    for path, operations in whole["paths"].items():
        for operation in operations.values():
            _set_errors_and_security(operation, modrinth=path.startswith(f"{MODRINTH_PREFIX}/"))
    components = whole["components"]
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    components["schemas"]["ModrinthError"] = ModrinthError.model_json_schema()
    components["responses"] = {
        "Problem": _error_response("A problem document (RFC 9457).", "application/problem+json", "ProblemDocument"),
        "ModrinthProblem": _error_response("An error, as Modrinth words it.", "application/json", "ModrinthError"),
    }
    components["securitySchemes"] = {
        "token": {"type": "http", "scheme": "bearer", "description": "An operation names the scope that it needs."},
        "session": {"type": "apiKey", "in": "cookie", "name": SESSION_COOKIE},
    }
    whole["security"] = [{"token": []}, {"session": []}, {}]
    return whole


def _operation_id(route: Any) -> str:
    is_modrinths = route.path.startswith(f"{MODRINTH_PREFIX}/") and "modrinth" not in route.name
    return f"modrinth_{route.name}" if is_modrinths else str(route.name)


def _set_errors_and_security(operation: dict[str, Any], *, modrinth: bool) -> None:
    # Replace FastAPI's default error responses with our problem document.
    operation["responses"].pop("422", None)
    operation["responses"]["default"] = {"$ref": f"#/components/responses/{'Modrinth' if modrinth else ''}Problem"}
    if modrinth:
        operation["security"] = []
    elif "security" in operation:
        scopes = sorted({scope for needed in operation["security"] for scope in needed["token"]})
        operation["security"] = [{"token": scopes}, {"session": []}]


def _error_response(description: str, media_type: str, schema: str) -> dict[str, Any]:
    content = {media_type: {"schema": {"$ref": f"#/components/schemas/{schema}"}}}
    return {"description": description, "headers": {"Retry-After": _RETRY_AFTER}, "content": content}
