"""The distributed profile: one service in this process, and the nginx that stands before them all."""

import asyncio
from pathlib import Path

from modyard_chassis import logs
from modyard_chassis.runtime import Runtime
from modyard_chassis.settings import SettingError, Settings, load
from modyard_chassis.web.server import serving
from modyard_cli.catalog import all_services, service_named
from modyard_cli.hosting import application_for, opened_bus, take_port
from modyard_contracts.services import SERVICES
from modyard_gateway.nginx import configuration


async def serve(name: str, host: str, port: int) -> None:
    service = service_named(name)
    settings = load(service.settings)
    if not settings.broker_url:
        raise SettingError(
            "MODYARD_BROKER_URL is not set. A service on its own needs RabbitMQ; `modyard run` does not."
        )
    if missing := [peer for peer in SERVICES if peer not in settings.peers]:
        raise SettingError(f"MODYARD_PEERS has no address for {', '.join(missing)}")
    logs.configure(settings)
    with take_port(host, port) as listener:
        async with (
            opened_bus(settings) as bus,
            Runtime(service, settings, bus).opened() as runtime,
            runtime.working(),
            serving(application_for(runtime), listener, settings),
        ):
            logs.log.info("listening", service=name, host=host, port=port)
            await asyncio.Future()


def nginx_configuration(host: str, port: int, directory: Path) -> str:
    parts = {service.name: service.nginx(load(service.settings)) for service in all_services() if service.nginx}
    return configuration(load(Settings), parts, listen=f"{host}:{port}", directory=directory.resolve())
