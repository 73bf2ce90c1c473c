"""The dependency that hides a page while the store is turned off."""

from fastapi import Depends

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.problems import no_such_page


async def _store_is_on(runtime: RuntimeDep) -> None:
    if not runtime.get(GatewaySettings).store:
        raise no_such_page()


STORE_IS_ON = Depends(_store_is_on)
