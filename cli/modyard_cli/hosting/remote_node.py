"""A download node on a machine of its own: this process, and a private nginx before it."""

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
from modyard_cli.hosting.preflight import check_environment
from modyard_cli.hosting.server import bind_port, build_app, host_and_port
from modyard_cli.stack.nginx import Nginx
from modyard_cli.stack.ports import LOOPBACK, free_port
from modyard_downloads.node.cluster.heartbeat import Heartbeat
from modyard_downloads.node.cluster.remote_node import RemoteNode
from modyard_downloads.node.nginx.config import build_remote_node_config
from modyard_downloads.node.serving.relay import derive_relay_key
from modyard_downloads.node.settings import NodeSettings
from modyard_downloads.service import build_remote_node_service


async def run_node(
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
    settings = _settings(data)
    logs.configure(settings)
    nginx_safe_path("--data", settings.data)
    await check_environment(settings, ["node"])
    ours = _address_towards(settings.peers["downloads"][0])
    host = host or (ours if ip_address(ours).is_loopback else "::" if ":" in ours else "0.0.0.0")
    async with AsyncExitStack() as stack:
        stack.enter_context(register_running_portal(settings.data))
        public = stack.enter_context(bind_port(host, port))
        internal = stack.enter_context(bind_port(LOOPBACK, internal_port))
        host, port = public.getsockname()[:2]
        listen = host_and_port(host, port)
        if tls:
            bind_port(host, tls_port).close()
        reached_at = (
            _resolved(address) if address else host_and_port(ours if ip_address(host).is_unspecified else host, port)
        )

        def configuration() -> str:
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
                nginx = Nginx(directory, settings.data / "logs" / "nginx.log", status_port, configuration)
        except CommandError:
            if tls:
                raise
            print("nginx is not installed, so this node sends the bytes itself, which is much slower.", flush=True)

        node = RemoteNode(name, url, f"http://{reached_at}", warm, status_port if nginx else None)
        bus = await stack.enter_async_context(open_bus(settings))
        runtime = await stack.enter_async_context(
            ServiceRuntime(build_remote_node_service(node), settings, bus).opened()
        )
        app = build_app(runtime)
        behind_our_nginx = settings.model_copy(update={"trusted_proxies": (LOOPBACK,)})
        await stack.enter_async_context(run_server(app, internal, behind_our_nginx))
        await stack.enter_async_context(runtime.running())
        if nginx:
            public.close()
            await stack.enter_async_context(_running(nginx))
        else:
            await stack.enter_async_context(run_server(partial(_public_part, app), public, settings))
        stack.push_async_callback(runtime.get(Heartbeat).leave)
        print(f"The node is listening on {listen}  (data in {settings.data})", flush=True)
        while True:
            await asyncio.sleep(2)
            if nginx and not nginx.running:
                logs.log.error("nginx has stopped; starting it again", log=str(nginx.log))
                await asyncio.to_thread(nginx.launch)


def _settings(data: Path) -> NodeSettings:
    settings = load(NodeSettings, data=data)
    needed = {
        "MODYARD_SECRET": settings.secret,
        "MODYARD_BROKER_URL": settings.broker_url,
        "MODYARD_PEERS (with mods and downloads)": {"mods", "downloads"} <= settings.peers.keys(),
    }
    if missing := [name for name, given in needed.items() if not given]:
        raise SettingError(f"A node needs {', '.join(missing)}. On the portal, `modyard node settings` prints them.")
    return settings


@asynccontextmanager
async def _running(nginx: Nginx) -> AsyncIterator[None]:
    try:
        await asyncio.to_thread(nginx.start)
        yield
    finally:
        await asyncio.to_thread(nginx.stop)


async def _public_part(app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
    await (Response(status_code=404) if scope["path"].startswith(PRIVATE_PATHS) else app)(scope, receive, send)


def _address_towards(url: str) -> str:
    """This machine's address on the way to `url`. Connecting a datagram socket only looks up the route."""
    try:
        family, kind, _, _, target = socket.getaddrinfo(urlsplit(url).hostname, 9, type=socket.SOCK_DGRAM)[0]
        with socket.socket(family, kind) as probe:
            probe.connect(target)
            return str(probe.getsockname()[0])
    except OSError as error:
        raise CommandError(f"Cannot find a way to {url}: {error.strerror}. Check MODYARD_PEERS.") from None


def _resolved(address: str) -> str:
    try:
        parts = urlsplit(f"//{address}")
        if parts.hostname and parts.port:
            return host_and_port(str(socket.getaddrinfo(parts.hostname, None)[0][4][0]), parts.port)
    except (OSError, ValueError):
        pass
    raise CommandError(f"--address must be a known host and a port, like 10.0.0.7:8100, and '{address}' is not.")
