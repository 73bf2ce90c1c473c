"""What both profiles need in order to run services in this process."""

import asyncio
import errno
import signal
import socket
import sys
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager, suppress
from functools import cache
from typing import Any, TypeVar

from fastapi import FastAPI

from modyard_chassis.bus.local import LocalBus
from modyard_chassis.bus.rabbit import RabbitBus
from modyard_chassis.bus.transport import Bus
from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import migrate
from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.settings.base import Settings
from modyard_chassis.web.app import create_app
from modyard_chassis.web.server import listen
from modyard_cli import openapi
from modyard_cli.catalog import service_named
from modyard_cli.failure import Failure
from modyard_cli.own_databases import with_database_of
from modyard_contracts import asyncapi

T = TypeVar("T")


def run(work: Coroutine[Any, Any, T]) -> T:
    if sys.platform == "win32":
        return asyncio.run(work)
    import uvloop

    return uvloop.run(work)


def run_until_stopped(work: Coroutine[Any, Any, None]) -> None:
    """SIGINT and SIGTERM cancel `work`, whose `async with` blocks then take everything down in order."""

    async def main() -> None:
        task = asyncio.create_task(work)

        def stop() -> None:
            if not task.cancelling():  # a second signal must not cut the clean-up short
                task.cancel()

        with suppress(NotImplementedError):  # on Windows, Ctrl-C cancels by itself
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, stop)
        with suppress(asyncio.CancelledError):
            await task

    run(main())


def take_port(host: str, port: int) -> socket.socket:
    try:
        return listen(host, port)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Failure(f"Port {port} is taken. Stop what is using it, or choose another port.") from None
        raise Failure(f"Cannot listen on {host}:{port}: {error.strerror}.") from None


def host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


@asynccontextmanager
async def opened_bus(settings: Settings) -> AsyncIterator[Bus]:
    bus = RabbitBus(settings.broker_url, settings) if settings.broker_url else await LocalBus.open(settings)
    try:
        yield bus
    finally:
        await bus.close()


@asynccontextmanager
async def opened_database(service: str, settings: Settings) -> AsyncIterator[Database]:
    """A service's database, for a command that works whether or not the service runs."""
    schema = service_named(service).schema
    if schema is None:
        raise Failure(f"The {service} service has no database.")
    database = Database(schema, with_database_of(service, settings))
    try:
        await migrate(database)
        yield database
    finally:
        await database.close()


def application_for(runtime: ServiceRuntime) -> FastAPI:
    app = create_app(runtime)
    if runtime.service.name == "gateway":  # it serves what only this package can put together
        app.add_api_route("/api/v1/openapi.json", _openapi, response_model=None)
        app.add_api_route("/api/v1/asyncapi.json", _asyncapi, response_model=None)
    return app


_openapi_document = cache(openapi.document)
_asyncapi_document = cache(asyncapi.document)


def _openapi() -> dict[str, Any]:
    return _openapi_document()


def _asyncapi() -> dict[str, Any]:
    return _asyncapi_document()
