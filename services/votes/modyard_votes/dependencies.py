"""What the routes ask for."""

from typing import Annotated

from fastapi import Depends, Query, Response

from modyard_chassis.web.dependencies import RuntimeDep, Viewer, signed_in
from modyard_chassis.web.pagination import Pagination
from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.mods import ModState
from modyard_votes.mod_read_model import KnownMods


async def _seen(mod: str, viewer: Viewer, runtime: RuntimeDep, response: Response) -> ModState:
    response.headers["Cache-Control"] = "no-store"
    return await runtime.get(KnownMods).seen_by(viewer, mod)


SeenMod = Annotated[ModState, Depends(_seen)]
Player = Annotated[Identity, signed_in(Scope.VOTE)]
Paged = Annotated[Pagination, Query()]
