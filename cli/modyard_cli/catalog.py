"""Finds each service by name. A service is imported on demand, so that a process loads only what it runs."""

from pkgutil import resolve_name

from modyard_chassis.service import Service
from modyard_cli.errors import CommandError
from modyard_contracts.services import SERVICES

_IRREGULAR_PATHS = {"downloads": "modyard_downloads.service:counter", "node": "modyard_downloads.service:node"}


def get_service(name: str) -> Service:
    if name not in SERVICES:
        raise CommandError(f"There is no service called '{name}'. Choose one of: {', '.join(SERVICES)}.")
    service: Service = resolve_name(_IRREGULAR_PATHS.get(name, f"modyard_{name}.service:service"))
    return service


def all_services() -> list[Service]:
    return [get_service(name) for name in SERVICES]
