"""FastAPI dependencies that identify the requester and load their groups."""

from typing import Annotated

from fastapi import Depends, Request, Response

from modyard_chassis.web.dependencies import get_runtime, get_viewer, require_user, signed_in
from modyard_contracts.accounts import Identity, Scope, UserRef
from modyard_contracts.groups import GET_MEMBERSHIPS
from modyard_folders.permissions.rights import Requester, SignedInRequester


async def _require_signed_in(
    request: Request, response: Response, user: Annotated[Identity, signed_in(Scope.FOLDERS)]
) -> SignedInRequester:
    response.headers["Cache-Control"] = "no-store"
    memberships = await get_runtime(request).peers.call(GET_MEMBERSHIPS, UserRef(user_id=user.id))
    return SignedInRequester(user=user, groups=memberships.groups)


async def _get_requester(request: Request, response: Response) -> Requester:
    response.headers["Cache-Control"] = "no-store"
    if await get_viewer(request) is None:
        return Requester()
    return await _require_signed_in(request, response, await require_user(request, Scope.FOLDERS))


SignedInDep = Annotated[SignedInRequester, Depends(_require_signed_in)]
RequesterDep = Annotated[Requester, Depends(_get_requester)]
