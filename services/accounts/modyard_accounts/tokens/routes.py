"""Creating, listing and revoking API tokens."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Request, Response

from modyard_accounts.schemas import MintedToken, NewToken, TokenSummary
from modyard_accounts.sessions import authentication
from modyard_accounts.tables import User
from modyard_accounts.tokens import lifecycle
from modyard_accounts.users import registration
from modyard_chassis.problems import Invalid
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import RuntimeDep, client_address, signed_in
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.accounts import Identity, Scope

router = APIRouter(prefix="/api/v1/tokens", tags=["Accounts"])

_ACCOUNT_HOLDER = signed_in(Scope.ACCOUNT)
AccountHolder = Annotated[Identity, _ACCOUNT_HOLDER]


@router.post("", status_code=201)
async def create_token(new: NewToken, request: Request, response: Response, runtime: RuntimeDep) -> MintedToken:
    """Create a token, with a username and password or as the signed-in user. It is shown this once.

    Without `scopes` it gets all that the caller holds, and it can never get more.
    """
    user, held = await _asking(runtime, new, request)
    wanted = frozenset(new.scopes) if new.scopes else None
    async with runtime.db.write() as transaction:
        await registration.unchanged(transaction, user)
        token, secret = await lifecycle.mint(transaction, user.id, new.name, wanted=wanted, held=held)
    response.headers["Cache-Control"] = "no-store"
    return MintedToken(**TokenSummary.model_validate(token).model_dump(), token=secret)


@router.get("")
async def list_tokens(
    paging: Annotated[Pagination, Query()], caller: AccountHolder, response: Response, runtime: RuntimeDep
) -> Page[TokenSummary]:
    """The caller's tokens, newest first, without their secrets."""
    response.headers["Cache-Control"] = "no-store"
    async with runtime.db.read() as session:
        items = [TokenSummary.model_validate(each) for each in await lifecycle.newest_first(session, caller.id, paging)]
        return Page(items=items, total=await lifecycle.count(session, caller.id))


@router.delete("/{token_id}", status_code=204)
async def revoke_token(token_id: UUID, caller: AccountHolder, runtime: RuntimeDep) -> None:
    """Revoke one of the caller's tokens. Every service refuses it within two seconds."""
    async with runtime.db.write() as transaction:
        await lifecycle.revoke(transaction, caller.id, token_id)


async def _asking(runtime: Runtime, new: NewToken, request: Request) -> tuple[User, frozenset[Scope]]:
    if new.username and new.password:
        user = await authentication.check_password(runtime, new.username, new.password, client_address(request))
        return user, frozenset(Scope)
    if new.username or new.password:
        detail = "Send both username and password, or neither if you are signed in."
        raise Invalid("invalid_input", detail, field="password" if new.username else "username")
    caller: Identity = await _ACCOUNT_HOLDER.dependency(request)
    async with runtime.db.read() as session:
        return await registration.named(session, caller.username), caller.scopes
