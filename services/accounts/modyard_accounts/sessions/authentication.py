"""Signing in with a password, and the sessions that browsers get for it."""

from datetime import timedelta
from uuid import UUID

from sqlalchemy import delete, select

from modyard_accounts import rate_limits
from modyard_accounts.credentials import digest_of, new_secret
from modyard_accounts.passwords import Passwords
from modyard_accounts.tables import Session, User
from modyard_accounts.users import registration
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, NotSignedIn
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Credential

_RECENT = timedelta(minutes=15)


async def check_password(runtime: Runtime, username: str, password: str, address: str) -> User:
    guess = rate_limits.Guess(runtime, username, address)
    await guess.check()  # before the queue, so that a guesser who is shut out delays nobody
    async with runtime.get(Passwords).turn() as hasher:
        # Counted before it is checked, so that guesses sent together cannot pass the limit; and within the turn, so
        # that right passwords waiting in the queue are not taken for failures.
        await guess.count()
        async with runtime.db.read() as session:
            user = await registration.find(session, username)
        if not await hasher.matches(user.password_hash if user else None, password) or user is None:
            detail = "The username or the password is wrong. Check both and try again."
            raise NotSignedIn("wrong_credentials", detail, headers={"WWW-Authenticate": "Bearer"})
        await guess.forgive()
    refuse_suspended(user)  # only now, so that the reason reaches none but the owner
    return user


def refuse_suspended(user: User) -> None:
    if user.suspended_at:
        detail = f"This account is suspended. Only an admin can lift that. The reason given: {user.suspension_reason}"
        raise Forbidden("account_suspended", detail)


async def recent_holder(runtime: Runtime, credential: Credential | None) -> User | None:
    """Whose session this is, if it began a short while ago."""
    if credential is None or credential.kind != "session":
        return None
    young = (Session.digest == digest_of(credential.secret), Session.began_at > now() - _RECENT)
    async with runtime.db.read() as session:
        return await session.scalar(select(User).join(Session).where(*young))


async def recent(runtime: Runtime, credential: Credential | None) -> User:
    user = await recent_holder(runtime, credential)
    if user is None:
        raise Forbidden("sign_in_again", "This needs a sign-in from the last 15 minutes. Sign in again, and repeat it.")
    return user


async def confirm(runtime: Runtime, username: str, password: str, address: str, *, field: str = "password") -> User:
    """For someone who is signed in. Their guesses count as those at signing in do."""
    try:
        return await check_password(runtime, username, password, address)
    except NotSignedIn:
        raise Forbidden("wrong_password", "This is not your current password. Type it again.", field=field) from None


def begin(transaction: Transaction, user_id: UUID, lifetime: timedelta) -> str:
    secret = new_secret()
    transaction.add(Session(digest=digest_of(secret), user_id=user_id, expires_at=now() + lifetime))
    return secret


async def end(transaction: Transaction, secret: str) -> None:
    await transaction.execute(delete(Session).where(Session.digest == digest_of(secret)))


async def prune_sessions(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(Session).where(Session.expires_at <= now()))
