"""Routes for signing a browser in and out."""

from fastapi import APIRouter, Request, Response

from modyard_accounts.sessions.authentication import authenticate
from modyard_accounts.sessions.lifecycle import delete_session_cookie, end_session, start_session
from modyard_accounts.sessions.schemas import SignIn
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.web.dependencies import RuntimeDep, client_address
from modyard_contracts.accounts import SESSION_COOKIE

router = APIRouter(prefix="/api/v1", tags=["Accounts"])


@router.post("/sessions", status_code=201)
async def sign_in(body: SignIn, request: Request, response: Response, runtime: RuntimeDep) -> UserProfile:
    """Sign in, and get the session cookie."""
    user = await authenticate(runtime, body.username, body.password, client_address(request))
    await start_session(runtime, user, request, response)
    return UserProfile.model_validate(user)


@router.delete("/sessions/current", status_code=204)
async def sign_out(request: Request, response: Response, runtime: RuntimeDep) -> None:
    """End the session in the cookie. Signing out twice is not an error."""
    if secret := request.cookies.get(SESSION_COOKIE):
        async with runtime.db.write() as transaction:
            await end_session(transaction, secret)
    delete_session_cookie(runtime, response)
