"""FastAPI dependencies that the routes share: whether the store is on, and who the caller is."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from modyard_chassis.problems import NotFound, NotSignedIn
from modyard_chassis.web.dependencies import RuntimeDep, check_account_wide, get_viewer, missing_scope, signed_in
from modyard_chassis.web.pagination import Pagination
from modyard_contracts.accounts import Identity, Scope
from modyard_store.settings import StoreSettings


async def _require_store_on(runtime: RuntimeDep, response: Response) -> None:
    if not runtime.get(StoreSettings).store:
        raise NotFound("store_off", "This portal has no store.")
    response.headers["Cache-Control"] = "no-store"


def create_store_router() -> APIRouter:
    return APIRouter(prefix="/api/v1", tags=["Store"], dependencies=[Depends(_require_store_on)])


async def _require_customer(request: Request, scope: Scope | None) -> Identity:
    """This refuses with the store's own error codes. It accepts the `buy` scope in place of any other."""
    try:
        user = await get_viewer(request)
    except NotSignedIn as error:
        raise NotSignedIn("E_AUTH", error.detail, headers=error.headers) from None
    if user is None:
        detail = "Sign in, or send an API token, and try again."
        raise NotSignedIn("E_CREDENTIALS_REQUIRED", detail, headers={"WWW-Authenticate": "Bearer"})
    if user.scopes.isdisjoint({Scope.BUY, scope}):
        raise missing_scope(user, Scope.BUY)
    return check_account_wide(user)


Customer = Annotated[Identity, signed_in(Scope.READ, _require_customer)]
"""A user who may read their quotes, wallet and library."""
Buyer = Annotated[Identity, signed_in(Scope.BUY, _require_customer)]
"""A user who may spend credits and redeem vouchers."""
PaginationQuery = Annotated[Pagination, Query()]
