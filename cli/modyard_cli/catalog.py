"""Where each service is. They are imported when asked for, so that a process loads only what it runs."""

from pkgutil import resolve_name

from modyard_chassis.service import Service
from modyard_cli.failure import Failure
from modyard_contracts.services import SERVICES

_ELSEWHERE = {"downloads": "modyard_downloads.service:counter", "node": "modyard_downloads.service:node"}


def service_named(name: str) -> Service:
    if name not in SERVICES:
        raise Failure(f"There is no service called '{name}'. Choose one of: {', '.join(SERVICES)}.")
    service: Service = resolve_name(_ELSEWHERE.get(name, f"modyard_{name}.service:service"))
    return service


def all_services() -> list[Service]:
    return [service_named(name) for name in SERVICES]
