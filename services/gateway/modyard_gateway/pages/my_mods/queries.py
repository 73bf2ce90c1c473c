"""Which mods a visitor gets the author's pages for."""

from typing import Any

from modyard_chassis.problems import NotFound
from modyard_gateway.web import policy
from modyard_gateway.web.context import Visit
from modyard_gateway.web.urls import segment


def mod_address(mod_id: str) -> str:
    return f"/api/v1/mods/{segment(mod_id)}"


async def editable_mod(visit: Visit, mod_id: str) -> Any:
    mod = await visit.get(mod_address(mod_id))
    if not policy.may_edit(mod, visit.viewer):
        raise NotFound("not_found", "You have no such mod.")
    return mod
