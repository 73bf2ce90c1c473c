"""Builds the ASGI application from a service's routes, its internal calls and the health probes."""

from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.exceptions import HTTPException

from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.observability.scrape import scrape
from modyard_chassis.peers import REFUSAL_HEADER
from modyard_chassis.problems import Problem, Unavailable
from modyard_chassis.service import Handler
from modyard_chassis.web.dependencies import PEERS_ONLY, get_runtime
from modyard_chassis.web.errors import handle_error
from modyard_chassis.web.middleware import RequestMiddleware
from modyard_chassis.web.rate_limit import RateLimiter
from modyard_contracts.base import Call

PRIVATE_PATHS = ("/healthz", "/metrics", "/internal")
"""The gateway must not expose these paths, or anything below them."""

probes = APIRouter()


@probes.get("/healthz")
async def alive() -> dict[str, bool]:
    return {"alive": True}


@probes.api_route("/readyz", methods=["GET", "HEAD"])
async def ready(request: Request) -> Response:
    found = await get_runtime(request).readiness()
    # Without the broker a service still does its work, and its events wait in the outbox.
    is_ready = all(up for part, up in found.items() if part != "broker")
    return JSONResponse(found, 200 if is_ready else 503, {"Cache-Control": "no-store"})


@probes.get("/metrics")
async def metrics() -> Response:
    return Response(await scrape(), media_type=CONTENT_TYPE_LATEST)


def create_app(runtime: ServiceRuntime) -> FastAPI:
    service = runtime.service
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.runtime = runtime
    for router in (*service.routers, probes):
        app.include_router(router)
    for call, handler in service.calls.items():
        app.add_api_route(call.path, _call_endpoint(call, handler), methods=["POST"], dependencies=[PEERS_ONLY])
    for kind in (Problem, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, handle_error)
    app.add_middleware(RequestMiddleware, service=service, rate_limiter=RateLimiter(runtime))
    return app


def _call_endpoint(call: Call[Any, Any], handler: Handler) -> Any:
    async def answer(request: Request) -> Response:
        try:
            reply = await handler(get_runtime(request), call.question.model_validate_json(await request.body()))
        except Problem as problem:
            if not call.may_refuse or problem.status == Unavailable.status:
                raise
            return JSONResponse(problem.document().model_dump(), problem.status, {REFUSAL_HEADER: "1"})
        return Response(reply.model_dump_json(), media_type="application/json")

    return answer
