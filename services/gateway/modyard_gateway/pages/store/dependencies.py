"""The dependency that hides a page while the store is turned off."""

from fastapi import Depends

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.problems import page_not_found


async def _require_store(runtime: RuntimeDep) -> None:
    if not runtime.get(GatewaySettings).store:
        raise page_not_found()


REQUIRE_STORE = Depends(_require_store)
