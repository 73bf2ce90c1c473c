"""Binds ports and builds a service's web application, for both profiles."""

import errno
import socket
from functools import cache
from typing import Any

from fastapi import FastAPI

from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.web.app import create_app
from modyard_chassis.web.server import listen
from modyard_cli import openapi
from modyard_cli.errors import CommandError
from modyard_contracts import asyncapi


def bind_port(host: str, port: int) -> socket.socket:
    try:
        return listen(host, port)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise CommandError(f"Port {port} is taken. Stop what is using it, or choose another port.") from None
        raise CommandError(f"Cannot listen on {host}:{port}: {error.strerror}.") from None


def host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def build_app(runtime: ServiceRuntime) -> FastAPI:
    app = create_app(runtime)
    # The gateway serves the API documents, which only this package can assemble from all services.
    if runtime.service.name == "gateway":
        app.add_api_route("/api/v1/openapi.json", _get_openapi, response_model=None)
        app.add_api_route("/api/v1/asyncapi.json", _get_asyncapi, response_model=None)
    return app


_openapi_document = cache(openapi.document)
_asyncapi_document = cache(asyncapi.document)


def _get_openapi() -> dict[str, Any]:
    return _openapi_document()


def _get_asyncapi() -> dict[str, Any]:
    return _asyncapi_document()
