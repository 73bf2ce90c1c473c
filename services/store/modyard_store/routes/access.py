"""What every route of the store asks first."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from modyard_chassis.problems import Forbidden, NotFound, NotSignedIn
from modyard_chassis.web.dependencies import Here, viewer_of
from modyard_contracts.accounts import Identity, Scope
from modyard_store.settings import StoreSettings


async def _open_for_business(runtime: Here, response: Response) -> None:
    if not runtime.get(StoreSettings).store:
        raise NotFound("store_off", "This portal has no store.")
    response.headers["Cache-Control"] = "no-store"


def store_router() -> APIRouter:
    return APIRouter(prefix="/api/v1", tags=["store"], dependencies=[Depends(_open_for_business)])


async def _holding(request: Request, *any_of: Scope) -> Identity:
    try:
        user = await viewer_of(request)
    except NotSignedIn as refusal:
        raise NotSignedIn("E_AUTH", refusal.detail, headers=refusal.headers) from None
    if user is None:
        detail = "Sign in, or send an API token, and try again."
        raise NotSignedIn("E_CREDENTIALS_REQUIRED", detail, headers={"WWW-Authenticate": "Bearer"})
    if user.scopes.isdisjoint(any_of):
        raise Forbidden("scope_missing", f"This token lacks the '{any_of[0]}' scope. Create one that has it.")
    return user


async def _customer(request: Request) -> Identity:
    return await _holding(request, Scope.BUY, Scope.READ)


async def _buyer(request: Request) -> Identity:
    return await _holding(request, Scope.BUY)


Customer = Annotated[Identity, Depends(_customer)]
"""May look."""
Buyer = Annotated[Identity, Depends(_buyer)]
"""May spend."""
