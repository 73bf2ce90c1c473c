"""The readiness checks that make the public `/readyz` cover every service."""

import asyncio

from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_contracts.services import SERVICES

_OTHER_SERVICES = tuple(name for name in SERVICES if name != "gateway")


async def check_other_services(runtime: Runtime) -> dict[str, bool]:
    states = await asyncio.gather(*(_is_fully_ready(runtime, name) for name in _OTHER_SERVICES))
    return dict(zip(_OTHER_SERVICES, states, strict=True))


async def _is_fully_ready(runtime: Runtime, service: str) -> bool:
    """A service reports itself ready without its broker, but the counters then stop, so every check must pass."""
    try:
        reply = await runtime.peers.request(service, "GET", "/readyz", timeout=4)
    except Unavailable:
        return False
    return reply.status == 200 and all(reply.json().values())
