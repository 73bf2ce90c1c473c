"""Routes for signing a browser in and out, and for listing and ending a user's sessions."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query, Request, Response

from modyard_accounts.credentials import hash_secret
from modyard_accounts.dependencies import NEVER_CACHED, AccountOwner
from modyard_accounts.sessions import queries
from modyard_accounts.sessions.authentication import authenticate
from modyard_accounts.sessions.lifecycle import (
    delete_session_cookie,
    end_other_sessions,
    end_session,
    end_session_by_id,
    start_session,
)
from modyard_accounts.sessions.schemas import SessionSummary, SignIn
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.web.dependencies import RuntimeDep, client_address, get_credential
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.accounts import SESSION_COOKIE

router = APIRouter(prefix="/api/v1", tags=["Accounts"])


@router.post("/sessions", status_code=201)
async def sign_in(body: SignIn, request: Request, response: Response, runtime: RuntimeDep) -> UserProfile:
    """Sign in, and get the session cookie.

    A user who has a second factor sends it along, or gets 403 `second_factor_needed` and continues at
    `/api/v1/sign-in/second-step`.
    """
    user = await authenticate(runtime, body.username, body.password, client_address(request))
    await start_session(runtime, user, request, response, proof=body.second_factor)
    return UserProfile.model_validate(user)


@router.delete("/sessions/current", status_code=204)
async def sign_out(request: Request, response: Response, runtime: RuntimeDep) -> None:
    """End the session in the cookie. Signing out twice is not an error."""
    if secret := request.cookies.get(SESSION_COOKIE):
        async with runtime.db.write() as transaction:
            await end_session(transaction, secret)
    delete_session_cookie(runtime, response)


@router.get("/sessions", dependencies=[NEVER_CACHED])
async def list_sessions(
    pagination: Annotated[Pagination, Query()], caller: AccountOwner, request: Request, runtime: RuntimeDep
) -> Page[SessionSummary]:
    """List the caller's sessions: the current one, and then the most recently used."""
    async with runtime.db.read() as session:
        return await queries.list_sessions(session, caller.id, _current_digest(request), pagination)


@router.delete("/sessions/others", status_code=204)
async def revoke_other_sessions(caller: AccountOwner, request: Request, runtime: RuntimeDep) -> None:
    """End all of the caller's sessions but the current one. With a token, that is all of them. Tokens stay valid."""
    async with runtime.db.write() as transaction:
        await end_other_sessions(transaction, caller.id, _current_digest(request))


@router.delete("/sessions/{session_id}", status_code=204)
async def revoke_session(session_id: UUID, caller: AccountOwner, runtime: RuntimeDep) -> None:
    """End one of the caller's sessions. Every service refuses it within two seconds."""
    async with runtime.db.write() as transaction:
        await end_session_by_id(transaction, caller.id, session_id)


def _current_digest(request: Request) -> str:
    """A token's digest matches no session."""
    credential = get_credential(request)
    return hash_secret(credential.secret) if credential else ""
