"""One OpenAPI document for all the services."""

from typing import Any

from fastapi import FastAPI

from modyard_chassis.problems import ProblemDocument
from modyard_cli.catalog import all_services
from modyard_contracts.accounts import SESSION_COOKIE


def document() -> dict[str, Any]:
    app = FastAPI(title="Modyard", version="1", generate_unique_id_function=lambda route: route.name)
    for service in all_services():
        for router in service.routers:
            app.include_router(router, responses={"default": {"model": ProblemDocument, "description": "A problem"}})
    whole = app.openapi()
    for operations in whole["paths"].values():
        for operation in operations.values():
            # FastAPI's own account of a 422, and its media type for every other error, are not ours.
            operation["responses"].pop("422", None)
            problem = {"schema": {"$ref": "#/components/schemas/ProblemDocument"}}
            operation["responses"]["default"]["content"] = {"application/problem+json": problem}
    components = whole.setdefault("components", {})
    for unused in ("HTTPValidationError", "ValidationError"):
        components.get("schemas", {}).pop(unused, None)
    components["securitySchemes"] = {
        "token": {"type": "http", "scheme": "bearer"},
        "session": {"type": "apiKey", "in": "cookie", "name": SESSION_COOKIE},
    }
    whole["security"] = [{"token": []}, {"session": []}, {}]
    return whole
