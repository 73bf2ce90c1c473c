"""Who is asking, and the fields that several requests have."""

from typing import Annotated

from fastapi import Depends, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.text.fields import Line, Paragraphs
from modyard_chassis.web.dependencies import get_runtime, get_viewer, require_user, signed_in
from modyard_contracts.accounts import Identity, Owner, Scope
from modyard_contracts.groups import GROUPS_OF
from modyard_folders.names import MAX_NAME
from modyard_folders.rights import Member, Visitor

Name = Annotated[Line, Field(min_length=1, max_length=MAX_NAME)]
Notes = Annotated[Paragraphs, Field(max_length=10_000)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


async def _member(request: Request, response: Response, user: Annotated[Identity, signed_in(Scope.FOLDERS)]) -> Member:
    response.headers["Cache-Control"] = "no-store"
    memberships = await get_runtime(request).peers.call(GROUPS_OF, Owner(user_id=user.id))
    return Member(user=user, groups=memberships.groups)


async def _visitor(request: Request, response: Response) -> Visitor:
    response.headers["Cache-Control"] = "no-store"
    if await get_viewer(request) is None:
        return Visitor()
    return await _member(request, response, await require_user(request, Scope.FOLDERS))


SignedIn = Annotated[Member, Depends(_member)]
Anyone = Annotated[Visitor, Depends(_visitor)]
