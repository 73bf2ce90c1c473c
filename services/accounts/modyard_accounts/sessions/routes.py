"""Signing a browser in and out."""

from datetime import timedelta
from typing import Any

from fastapi import APIRouter, Request, Response

from modyard_accounts.first_admin import setup_link
from modyard_accounts.schemas import FirstAdmin, SignIn, UserProfile
from modyard_accounts.sessions import authentication
from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import User
from modyard_accounts.users import registration
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import RuntimeDep, client_address
from modyard_contracts.accounts import SESSION_COOKIE

router = APIRouter(prefix="/api/v1", tags=["Accounts"])


@router.post("/sessions", status_code=201)
async def sign_in(typed: SignIn, request: Request, response: Response, runtime: RuntimeDep) -> UserProfile:
    """Sign in, and get the session cookie."""
    user = await authentication.check_password(runtime, typed.username, typed.password, client_address(request))
    return await admit(runtime, user, request, response)


@router.delete("/sessions/current", status_code=204)
async def sign_out(request: Request, response: Response, runtime: RuntimeDep) -> None:
    """End the session in the cookie. Signing out twice is no error."""
    if secret := request.cookies.get(SESSION_COOKIE):
        async with runtime.db.write() as transaction:
            await authentication.end(transaction, secret)
    drop_cookie(runtime, response)


@router.post("/setup", status_code=201)
async def create_first_admin(new: FirstAdmin, request: Request, response: Response, runtime: RuntimeDep) -> UserProfile:
    """Create the first admin with the key of the one-time link, and sign them in."""
    return await admit(runtime, await setup_link.claim(runtime, new.key, new), request, response)


async def admit(runtime: Runtime, user: User, request: Request, response: Response) -> UserProfile:
    lifetime = timedelta(days=runtime.get(AccountSettings).session_days)
    async with runtime.db.write() as transaction:
        await registration.unchanged(transaction, user)
        if replaced := request.cookies.get(SESSION_COOKIE):  # the browser forgets it, so could never sign it out
            await authentication.end(transaction, replaced)
        secret = authentication.begin(transaction, user.id, lifetime)
    response.set_cookie(SESSION_COOKIE, secret, max_age=int(lifetime.total_seconds()), **_cookie_flags(runtime))
    response.headers["Cache-Control"] = "no-store"
    return UserProfile.model_validate(user)


def drop_cookie(runtime: Runtime, response: Response) -> None:
    response.delete_cookie(SESSION_COOKIE, **_cookie_flags(runtime))


def _cookie_flags(runtime: Runtime) -> dict[str, Any]:
    return {"httponly": True, "samesite": "Lax", "secure": runtime.settings.public_url.startswith("https://")}
