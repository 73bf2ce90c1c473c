"""Starting and ending a browser's session: its row in the database, and its cookie."""

from datetime import timedelta
from typing import Any
from uuid import UUID

from fastapi import Request, Response
from sqlalchemy import delete

from modyard_accounts.credentials import hash_secret, new_secret
from modyard_accounts.second_factors import guard, second_step
from modyard_accounts.second_factors.schemas import Proof
from modyard_accounts.sessions.user_agents import name_browser, name_system
from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import BrowserSession, User
from modyard_accounts.users.queries import lock_unchanged_user
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import NotFound
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import SESSION_COOKIE


async def start_session(
    runtime: Runtime,
    user: User,
    request: Request,
    response: Response,
    *,
    proof: Proof | None = None,
    is_proved: bool = False,
) -> None:
    """Every way to sign in ends here, so this asks for the second factor, unless the caller has checked it."""
    if user.has_second_factor and not is_proved:
        if proof is None:
            raise await second_step.begin(runtime, user, _cookie_flags(runtime))
        await guard.verify(runtime, user, proof)
    lifetime, secret = timedelta(days=runtime.get(AccountSettings).session_days), new_secret()
    async with runtime.db.write() as transaction:
        await lock_unchanged_user(transaction, user)
        # The new cookie replaces the old one, after which the browser could never sign the old session out.
        if old_secret := request.cookies.get(SESSION_COOKIE):
            await end_session(transaction, old_secret)
        session = BrowserSession(digest=hash_secret(secret), user_id=user.id, expires_at=now() + lifetime)
        user_agent = request.headers.get("user-agent", "")
        session.browser, session.system, session.last_used_at = name_browser(user_agent), name_system(user_agent), now()
        session.proved_at = now() if user.has_second_factor else None
        transaction.add(session)
    response.set_cookie(SESSION_COOKIE, secret, max_age=int(lifetime.total_seconds()), **_cookie_flags(runtime))
    response.headers["Cache-Control"] = "no-store"


async def end_session(transaction: Transaction, secret: str) -> None:
    await transaction.execute(delete(BrowserSession).where(BrowserSession.digest == hash_secret(secret)))


async def end_session_by_id(transaction: Transaction, user_id: UUID, session_id: UUID) -> None:
    is_named = BrowserSession.user_id == user_id, BrowserSession.digest.startswith(session_id.hex)
    if await transaction.scalar(delete(BrowserSession).where(*is_named).returning(BrowserSession.digest)) is None:
        raise NotFound("session_not_found", "You have no such session. It may have ended already.")


async def end_other_sessions(transaction: Transaction, user_id: UUID, current_digest: str) -> None:
    is_other = BrowserSession.user_id == user_id, BrowserSession.digest != current_digest
    await transaction.execute(delete(BrowserSession).where(*is_other))


def delete_session_cookie(runtime: Runtime, response: Response) -> None:
    response.delete_cookie(SESSION_COOKIE, **_cookie_flags(runtime))


def _cookie_flags(runtime: Runtime) -> dict[str, Any]:
    return {"httponly": True, "samesite": "Lax", "secure": runtime.settings.public_url.startswith("https://")}
