"""Runs an added download node, usually on its own machine: this process, and a private nginx in front of it."""

import asyncio
import socket
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import urlsplit

from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.observability import logs
from modyard_chassis.settings.base import SettingError, load
from modyard_chassis.settings.tls import Tls, nginx_safe_path
from modyard_chassis.web.app import PRIVATE_PATHS
from modyard_chassis.web.server import run_server
from modyard_cli.connections import open_bus
from modyard_cli.data_folder import register_running_portal
from modyard_cli.errors import CommandError
from modyard_cli.hosting.server import bind_port, build_app, host_and_port
from modyard_cli.preflight import check_environment
from modyard_cli.stack.nginx import Nginx
from modyard_cli.stack.ports import LOOPBACK, free_port
from modyard_downloads.node.cluster.heartbeat import Heartbeat
from modyard_downloads.node.cluster.remote_node import RemoteNode
from modyard_downloads.node.nginx.config import build_remote_node_config
from modyard_downloads.node.serving.relay import derive_relay_key
from modyard_downloads.node.settings import NodeSettings
from modyard_downloads.service import build_remote_node_service


async def run_remote_node(
    data: Path,
    port: int,
    *,
    host: str | None,
    name: str | None,
    url: str | None,
    address: str | None,
    warm: int,
    internal_port: int,
    use_nginx: bool,
    tls: Tls | None,
    tls_port: int,
) -> None:
    settings = _load_node_settings(data)
    logs.configure(settings)
    nginx_safe_path("--data", settings.data)
    await check_environment(settings, ["node"])
    local_address = _local_address_for(settings.peers["downloads"][0])
    host = host or (
        local_address if ip_address(local_address).is_loopback else "::" if ":" in local_address else "0.0.0.0"
    )
    async with AsyncExitStack() as stack:
        stack.enter_context(register_running_portal(settings.data))
        public = stack.enter_context(bind_port(host, port))
        internal = stack.enter_context(bind_port(LOOPBACK, internal_port))
        host, port = public.getsockname()[:2]
        listen = host_and_port(host, port)
        if tls:
            bind_port(host, tls_port).close()
        advertised_address = (
            _resolve_address(address)
            if address
            else host_and_port(local_address if ip_address(host).is_unspecified else host, port)
        )

        def nginx_config() -> str:
            ports = {"node_port": internal.getsockname()[1], "status_port": status_port}
            return build_remote_node_config(
                settings,
                derive_relay_key(runtime),
                listen=listen,
                directory=directory,
                tls=tls,
                tls_listen=host_and_port(host, tls_port),
                **ports,
            )

        directory, status_port, nginx = settings.data / "nginx", free_port(), None
        try:
            if use_nginx:
                nginx = Nginx(directory, settings.data / "logs" / "nginx.log", status_port, nginx_config)
        except CommandError:
            if tls:
                raise
            print("nginx is not installed, so this node sends the bytes itself, which is much slower.", flush=True)

        node = RemoteNode(name, url, f"http://{advertised_address}", warm, status_port if nginx else None)
        bus = await stack.enter_async_context(open_bus(settings))
        runtime = await stack.enter_async_context(
            ServiceRuntime(build_remote_node_service(node), settings, bus).opened()
        )
        app = build_app(runtime)
        internal_settings = settings.model_copy(update={"trusted_proxies": (LOOPBACK,)})
        await stack.enter_async_context(run_server(app, internal, internal_settings))
        await stack.enter_async_context(runtime.running())
        if nginx:
            public.close()
            await stack.enter_async_context(_run_nginx(nginx))
        else:
            await stack.enter_async_context(run_server(partial(_serve_public_paths, app), public, settings))
        stack.push_async_callback(runtime.get(Heartbeat).leave)
        print(f"The node is listening on {listen}  (data in {settings.data})", flush=True)
        while True:
            await asyncio.sleep(2)
            if nginx and not nginx.running:
                logs.log.error("nginx has stopped; starting it again", log=str(nginx.log))
                await asyncio.to_thread(nginx.launch)


def _load_node_settings(data: Path) -> NodeSettings:
    settings = load(NodeSettings, data=data)
    required = {
        "MODYARD_SECRET": settings.secret,
        "MODYARD_BROKER_URL": settings.broker_url,
        "MODYARD_PEERS (with mods and downloads)": {"mods", "downloads"} <= settings.peers.keys(),
    }
    if missing := [name for name, is_set in required.items() if not is_set]:
        raise SettingError(f"A node needs {', '.join(missing)}. On the portal, `modyard node settings` prints them.")
    return settings


@asynccontextmanager
async def _run_nginx(nginx: Nginx) -> AsyncIterator[None]:
    try:
        await asyncio.to_thread(nginx.start)
        yield
    finally:
        await asyncio.to_thread(nginx.stop)


async def _serve_public_paths(app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
    await (Response(status_code=404) if scope["path"].startswith(PRIVATE_PATHS) else app)(scope, receive, send)


def _local_address_for(url: str) -> str:
    """Returns this machine's address on the route to `url`. Connecting a UDP socket sends nothing."""
    try:
        family, kind, _, _, target = socket.getaddrinfo(urlsplit(url).hostname, 9, type=socket.SOCK_DGRAM)[0]
        with socket.socket(family, kind) as probe:
            probe.connect(target)
            return str(probe.getsockname()[0])
    except OSError as error:
        raise CommandError(f"Cannot find a route to {url}: {error.strerror}. Check MODYARD_PEERS.") from None


def _resolve_address(address: str) -> str:
    try:
        parts = urlsplit(f"//{address}")
        if parts.hostname and parts.port:
            return host_and_port(str(socket.getaddrinfo(parts.hostname, None)[0][4][0]), parts.port)
    except (OSError, ValueError):
        pass
    raise CommandError(f"--address must be a known host and a port, like 10.0.0.7:8100, and '{address}' is not.")
