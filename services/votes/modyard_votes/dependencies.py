"""FastAPI dependencies that the routes share."""

from typing import Annotated

from fastapi import Depends, Query, Response

from modyard_chassis.web.dependencies import RuntimeDep, Viewer, signed_in
from modyard_chassis.web.pagination import Pagination
from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.mods import ModState
from modyard_votes.mod_read_model import ModReadModel


async def _load_visible_mod(mod: str, viewer: Viewer, runtime: RuntimeDep, response: Response) -> ModState:
    response.headers["Cache-Control"] = "no-store"
    return await runtime.get(ModReadModel).load_visible(mod, viewer)


VisibleMod = Annotated[ModState, Depends(_load_visible_mod)]
Player = Annotated[Identity, signed_in(Scope.VOTE)]
"""A signed-in user who may vote, comment, review and report."""
PaginationQuery = Annotated[Pagination, Query()]
