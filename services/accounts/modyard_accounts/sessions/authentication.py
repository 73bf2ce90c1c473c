"""The two ways in which users prove who they are: a password, or a recent sign-in."""

from datetime import timedelta

from sqlalchemy import select

from modyard_accounts.credentials import hash_secret
from modyard_accounts.passwords import HasherPool
from modyard_accounts.rate_limits import SignInAttempt
from modyard_accounts.tables import BrowserSession, User
from modyard_accounts.users.queries import find_user
from modyard_chassis.database.columns import now
from modyard_chassis.problems import Forbidden, NotSignedIn
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Credential

_RECENT_SIGN_IN = timedelta(minutes=15)


async def authenticate(runtime: Runtime, username: str, password: str, address: str) -> User:
    attempt = SignInAttempt(runtime, username, address)
    # Check before queueing for a hasher, so that a client who is over the limit delays nobody.
    await attempt.check_limits()
    async with runtime.get(HasherPool).acquire() as hasher:
        # Count before verifying, so that concurrent guesses cannot exceed the limit. Count only after the queue, so
        # that correct passwords which are still waiting in it do not look like failures.
        await attempt.count()
        async with runtime.db.read() as session:
            user = await find_user(session, username)
        if not await hasher.verify(user.password_hash if user else None, password) or user is None:
            detail = "The username or the password is wrong. Check both and try again."
            raise NotSignedIn("wrong_credentials", detail, headers={"WWW-Authenticate": "Bearer"})
        await attempt.mark_successful()
    # This comes last, so that only the account's owner learns the reason for a suspension.
    check_not_suspended(user)
    return user


def check_not_suspended(user: User) -> None:
    if user.suspended_at:
        detail = f"This account is suspended. Only an admin can lift that. The reason given: {user.suspension_reason}"
        raise Forbidden("account_suspended", detail)


async def confirm_password(runtime: Runtime, username: str, password: str, address: str, *, field: str) -> User:
    """Check the password of a user who is already signed in. A wrong one counts as a failed sign-in."""
    try:
        return await authenticate(runtime, username, password, address)
    except NotSignedIn:
        raise Forbidden("wrong_password", "This is not your current password. Type it again.", field=field) from None


async def find_recently_signed_in_user(runtime: Runtime, credential: Credential | None) -> User | None:
    if credential is None or credential.kind != "session":
        return None
    is_recent = (
        BrowserSession.digest == hash_secret(credential.secret),
        BrowserSession.began_at > now() - _RECENT_SIGN_IN,
    )
    async with runtime.db.read() as session:
        return await session.scalar(select(User).join(BrowserSession).where(*is_recent))


async def require_recent_sign_in(runtime: Runtime, credential: Credential | None) -> User:
    user = await find_recently_signed_in_user(runtime, credential)
    if user is None:
        raise Forbidden("sign_in_again", "This needs a sign-in from the last 15 minutes. Sign in again, and repeat it.")
    return user
