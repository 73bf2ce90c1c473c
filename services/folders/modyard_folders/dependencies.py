"""FastAPI dependencies that identify the requester and load their groups."""

from typing import Annotated

from fastapi import Depends, Request, Response

from modyard_chassis.web.dependencies import get_runtime, get_viewer, require_user, signed_in
from modyard_contracts.accounts import Identity, Scope, UserRef
from modyard_contracts.groups import GET_MEMBERSHIPS
from modyard_folders.permissions.rights import Requester, SignedInRequester
from modyard_folders.settings import SHARING_SETTINGS, PublicSharing


async def _require_signed_in(
    request: Request, response: Response, user: Annotated[Identity, signed_in(Scope.FOLDERS)]
) -> SignedInRequester:
    response.headers["Cache-Control"] = "no-store"
    memberships = await get_runtime(request).peers.call(GET_MEMBERSHIPS, UserRef(user_id=user.id))
    sharing = await _get_public_sharing(request)
    return SignedInRequester(user=user, groups=memberships.groups, blocked=memberships.blocked, public_sharing=sharing)


async def _get_visitor(request: Request, response: Response) -> Requester:
    response.headers["Cache-Control"] = "no-store"
    return Requester(public_sharing=await _get_public_sharing(request))


async def _get_public_sharing(request: Request) -> PublicSharing:
    return (await SHARING_SETTINGS.read(get_runtime(request))).public_sharing


async def _get_requester(request: Request, response: Response) -> Requester:
    if await get_viewer(request) is None:
        return await _get_visitor(request, response)
    return await _require_signed_in(request, response, await require_user(request, Scope.FOLDERS))


SignedInDep = Annotated[SignedInRequester, Depends(_require_signed_in)]
RequesterDep = Annotated[Requester, Depends(_get_requester)]
VisitorDep = Annotated[Requester, Depends(_get_visitor)]
"""A signed-out visitor, whoever makes the request. Moderation uses it, so that it never sees what is private."""
