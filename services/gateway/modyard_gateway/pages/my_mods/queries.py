"""Loads a mod for the pages that only its author and admins may open."""

from typing import Any

from modyard_chassis.problems import NotFound
from modyard_gateway.web import policy
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.urls import quote_segment


def mod_api_path(mod_id: str) -> str:
    return f"/api/v1/mods/{quote_segment(mod_id)}"


async def get_editable_mod(ctx: PageContext, mod_id: str) -> Any:
    mod = await ctx.get(mod_api_path(mod_id))
    if not policy.may_edit(mod, ctx.viewer):
        raise NotFound("not_found", "You have no such mod.")
    return mod
