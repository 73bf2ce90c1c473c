"""What every route of the store asks first."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from modyard_chassis.problems import Forbidden, NotFound, NotSignedIn
from modyard_chassis.web.dependencies import RuntimeDep, get_viewer, signed_in
from modyard_contracts.accounts import Identity, Scope
from modyard_store.settings import StoreSettings


async def _open_for_business(runtime: RuntimeDep, response: Response) -> None:
    if not runtime.get(StoreSettings).store:
        raise NotFound("store_off", "This portal has no store.")
    response.headers["Cache-Control"] = "no-store"


def store_router() -> APIRouter:
    return APIRouter(prefix="/api/v1", tags=["Store"], dependencies=[Depends(_open_for_business)])


async def _holding(request: Request, scope: Scope | None) -> Identity:
    """`buy` will do for everything here."""
    try:
        user = await get_viewer(request)
    except NotSignedIn as refusal:
        raise NotSignedIn("E_AUTH", refusal.detail, headers=refusal.headers) from None
    if user is None:
        detail = "Sign in, or send an API token, and try again."
        raise NotSignedIn("E_CREDENTIALS_REQUIRED", detail, headers={"WWW-Authenticate": "Bearer"})
    if user.scopes.isdisjoint({Scope.BUY, scope}):
        raise Forbidden("scope_missing", f"This token lacks the '{Scope.BUY}' scope. Create one that has it.")
    return user


Customer = Annotated[Identity, signed_in(Scope.READ, _holding)]
"""May look."""
Buyer = Annotated[Identity, signed_in(Scope.BUY, _holding)]
"""May spend."""
