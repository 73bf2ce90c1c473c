"""The embedded profile: runs every service in this process."""

import asyncio
import socket
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.observability import logs
from modyard_chassis.settings.base import Settings, load
from modyard_chassis.web.server import run_server
from modyard_cli.catalog import all_services
from modyard_cli.connections import open_bus
from modyard_cli.data_folder import register_running_portal
from modyard_cli.hosting.server import bind_port, build_app
from modyard_cli.preflight import check_environment
from modyard_contracts.services import SERVICES
from modyard_gateway.proxy.embedded import EmbeddedProxy


async def run_embedded(data: Path, host: str, port: int, internal_port: int) -> None:
    async with embedded_portal(data, host, port, internal_port) as settings:
        print(f"Modyard is running at {settings.public_url}  (data in {settings.data})", flush=True)
        if (link := settings.data / "accounts" / "setup-link").exists():
            print(f"Create the admin with this one-time link: {link.read_text().strip()}", flush=True)
        await asyncio.Future()


@asynccontextmanager
async def embedded_portal(
    data: Path, host: str, port: int, internal_port: int = 0, **overrides: object
) -> AsyncIterator[Settings]:
    """Runs the portal during the block. The services call each other over HTTP, on a second, loopback-only port."""
    async with AsyncExitStack() as stack:
        public = stack.enter_context(bind_port(host, port))
        internal = stack.enter_context(bind_port("127.0.0.1", internal_port))
        overrides |= {"data": data, "peers": {name: f"{_listener_url(internal)}/{name}" for name in SERVICES}}
        if "public_url" not in load(Settings).model_fields_set:
            overrides["public_url"] = _listener_url(public)
        settings = load(Settings, **overrides)
        logs.configure(settings)
        configured = [(service, load(service.settings, **overrides)) for service in all_services()]
        await check_environment(settings, SERVICES)
        peers = settings.peers_setting(*SERVICES)
        stack.enter_context(
            register_running_portal(
                settings.data, public_url=_listener_url(public), broker_url=settings.broker_url, peers=peers
            )
        )

        bus = await stack.enter_async_context(open_bus(settings))
        runtimes = [await stack.enter_async_context(ServiceRuntime(*pair, bus).opened()) for pair in configured]
        apps = {runtime.service.name: build_app(runtime) for runtime in runtimes}
        await stack.enter_async_context(run_server(_InternalRouter(apps), internal, settings))
        for runtime in runtimes:
            await stack.enter_async_context(runtime.running())
        # The public server starts last and stops first, so a request in progress can still use everything else.
        await stack.enter_async_context(run_server(EmbeddedProxy(apps), public, settings))
        yield settings


def _listener_url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class _InternalRouter:
    """Routes by the first path segment: `/votes/metrics` goes to `/metrics` of the votes service."""

    def __init__(self, apps: Mapping[str, ASGIApp]) -> None:
        self._apps = apps

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        name = scope["path"][1:].partition("/")[0]
        prefix_length = len(name) + 1
        inner_scope = {**scope, "path": scope["path"][prefix_length:], "raw_path": scope["raw_path"][prefix_length:]}
        await self._apps.get(name, Response(status_code=404))(inner_scope, receive, send)
