"""Routes for creating, listing and revoking API tokens."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Request, Response

from modyard_accounts.dependencies import REQUIRE_ACCOUNT_SCOPE, AccountOwner
from modyard_accounts.second_factors.guard import require_second_factor
from modyard_accounts.sessions.authentication import authenticate
from modyard_accounts.tables import User
from modyard_accounts.tokens import lifecycle, queries
from modyard_accounts.tokens.limits import resolve_limits
from modyard_accounts.tokens.schemas import CreatedToken, NewToken, TokenSummary
from modyard_accounts.users.queries import load_user, lock_unchanged_user
from modyard_chassis.problems import Invalid
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import RuntimeDep, client_address, get_credential, require_user
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.accounts import Identity, Scope

router = APIRouter(prefix="/api/v1/tokens", tags=["Accounts"])


@router.post("", status_code=201)
async def create_token(body: NewToken, request: Request, response: Response, runtime: RuntimeDep) -> CreatedToken:
    """Create a token, with a username and password or as the signed-in user. Its secret is shown only this once.

    Without `scopes` it gets all of the caller's scopes. It can never get more than those, nor outlive a token
    that creates it. With `mod` it works only for that mod, and has at most the scopes `read` and `publish`.
    """
    user, allowed = await _authenticate_caller(runtime, body, request)
    parent = None if body.password else await require_user(request)
    limits = await resolve_limits(runtime, user.id, body, parent.expires_at if parent else None)
    await require_second_factor(runtime, user, body.second_factor, get_credential(request))
    requested = frozenset(body.scopes) if body.scopes else None
    async with runtime.db.write() as transaction:
        await lock_unchanged_user(transaction, user)
        token, secret = await lifecycle.create(
            transaction, user.id, body.name, limits, requested=requested, allowed=allowed
        )
    response.headers["Cache-Control"] = "no-store"
    return CreatedToken(**TokenSummary.model_validate(token).model_dump(), token=secret)


@router.get("")
async def list_tokens(
    pagination: Annotated[Pagination, Query()], caller: AccountOwner, response: Response, runtime: RuntimeDep
) -> Page[TokenSummary]:
    """List the caller's tokens, newest first, without their secrets."""
    response.headers["Cache-Control"] = "no-store"
    async with runtime.db.read() as session:
        return await queries.list_tokens(session, caller.id, pagination)


@router.delete("/{token_id}", status_code=204)
async def revoke_token(token_id: UUID, caller: AccountOwner, runtime: RuntimeDep) -> None:
    """Revoke one of the caller's tokens. Every service refuses it within two seconds."""
    async with runtime.db.write() as transaction:
        await lifecycle.revoke(transaction, caller.id, token_id)


async def _authenticate_caller(runtime: Runtime, body: NewToken, request: Request) -> tuple[User, frozenset[Scope]]:
    """Return the user, and the scopes that they may give to the new token."""
    if body.username and body.password:
        return await authenticate(runtime, body.username, body.password, client_address(request)), frozenset(Scope)
    if body.username or body.password:
        detail = "Send both username and password, or neither if you are signed in."
        raise Invalid("invalid_input", detail, field="password" if body.username else "username")
    caller: Identity = await REQUIRE_ACCOUNT_SCOPE.dependency(request)
    # A withheld scope may be given, as with a password, because it is withheld from the new token too.
    allowed = caller.scopes | {withheld.scope for withheld in caller.withheld_scopes}
    async with runtime.db.read() as session:
        return await load_user(session, caller.username), allowed
