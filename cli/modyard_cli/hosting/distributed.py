"""The distributed profile: runs one service in this process, and builds the configuration of nginx."""

import asyncio
from pathlib import Path

from modyard_chassis.database.data_format import check_folder
from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.observability import logs
from modyard_chassis.settings.base import SettingError, Settings, load
from modyard_chassis.settings.tls import Tls, nginx_safe_path
from modyard_chassis.web.server import run_server
from modyard_cli.catalog import all_services, get_service
from modyard_cli.connections import open_bus
from modyard_cli.errors import CommandError
from modyard_cli.hosting.server import bind_port, build_app, host_and_port
from modyard_cli.preflight import check_environment, check_folders
from modyard_contracts.services import SERVICES
from modyard_gateway.proxy.nginx import render_nginx_config


async def serve_service(name: str, host: str, port: int) -> None:
    service = get_service(name)
    settings = load(service.settings)
    check_folder(settings.data)
    if not settings.broker_url:
        raise SettingError(
            "MODYARD_BROKER_URL is not set. A service on its own needs RabbitMQ; `modyard run` does not."
        )
    if missing := [peer for peer in SERVICES if peer not in settings.peers]:
        raise SettingError(f"MODYARD_PEERS has no address for {', '.join(missing)}")
    logs.configure(settings)
    await check_environment(settings, [name])
    with bind_port(host, port) as listener:
        async with (
            open_bus(settings) as bus,
            ServiceRuntime(service, settings, bus).opened() as runtime,
            runtime.running(),
            run_server(build_app(runtime), listener, settings),
        ):
            logs.log.info("listening", service=name, host=host, port=port)
            await asyncio.Future()


def build_nginx_config(host: str, port: int, directory: Path, tls: Tls | None, redirect_port: int | None) -> str:
    settings = load(Settings)
    if tls and not settings.public_url.startswith("https://"):
        raise SettingError("MODYARD_PUBLIC_URL is wrong: with --certificate, it must begin with https://")
    if redirect_port and (not tls or redirect_port == port):
        raise CommandError("--redirect-port needs --certificate and --key, and must differ from --port.")
    if tls and tls.acme_directory and not redirect_port:
        raise CommandError("--acme-directory needs --redirect-port, on which it is served.")
    nginx_safe_path("MODYARD_DATA", settings.data)
    check_folders(settings, ["node"])
    hosts = ("0.0.0.0", "::") if host == "::" else (host,)  # nginx's IPv6 sockets do not accept IPv4.
    fragments = {service.name: service.nginx(load(service.settings)) for service in all_services() if service.nginx}
    return render_nginx_config(
        settings,
        fragments,
        listen=[host_and_port(address, port) for address in hosts],
        redirect=[host_and_port(address, redirect_port) for address in hosts] if redirect_port else [],
        tls=tls,
        directory=nginx_safe_path("--directory", directory.resolve()),
    )
