"""A sign-in that has passed its first factor and waits for the second. The browser holds its secret in a cookie."""

from datetime import timedelta
from typing import Any

from fastapi import Request, Response
from sqlalchemy import delete, select

from modyard_accounts.credentials import hash_secret, new_secret
from modyard_accounts.tables import PendingSignIn, User
from modyard_chassis.database.columns import now
from modyard_chassis.problems import Forbidden
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import SECOND_STEP_COOKIE

_LIFETIME = timedelta(minutes=10)


async def begin(runtime: Runtime, user: User, cookie_flags: dict[str, Any]) -> Forbidden:
    """Return the error that asks for the second factor and sets the cookie."""
    secret = new_secret()
    async with runtime.db.write() as transaction:
        transaction.add(
            PendingSignIn(
                digest=hash_secret(secret), user_id=user.id, password_stamp=_stamp(user), expires_at=now() + _LIFETIME
            )
        )
    cookie = Response()
    cookie.set_cookie(SECOND_STEP_COOKIE, secret, max_age=int(_LIFETIME.total_seconds()), **cookie_flags)
    detail = "This account has a second factor. Give a code from your authenticator app, a passkey or a recovery code."
    headers = {"Set-Cookie": cookie.headers["set-cookie"], "Cache-Control": "no-store"}
    return Forbidden("second_factor_needed", detail, headers=headers)


async def load_waiting_user(runtime: Runtime, request: Request) -> User:
    query = select(User, PendingSignIn.password_stamp).join(PendingSignIn)
    is_valid = (PendingSignIn.digest == _get_digest(request), PendingSignIn.expires_at > now())
    async with runtime.db.read() as session:
        row = (await session.execute(query.where(*is_valid))).first()
    if row is None or row.password_stamp != _stamp(row.User):
        raise Forbidden("sign_in_stale", "This sign-in has expired. Start again.")
    user: User = row.User
    return user


async def end(runtime: Runtime, request: Request, response: Response) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(PendingSignIn).where(PendingSignIn.digest == _get_digest(request)))
    response.delete_cookie(SECOND_STEP_COOKIE)


def _get_digest(request: Request) -> str:
    return hash_secret(request.cookies.get(SECOND_STEP_COOKIE, ""))


def _stamp(user: User) -> str:
    return hash_secret(user.password_hash or "")
