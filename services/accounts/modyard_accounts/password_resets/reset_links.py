"""Links with which someone who lost their password sets a new one. A key works once, and only its hash is kept."""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, and_, delete, func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts import credentials
from modyard_accounts.admin import actions
from modyard_accounts.external_sign_in import identities
from modyard_accounts.password_resets import mail
from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import ResetKey, User
from modyard_accounts.users import registration
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden
from modyard_chassis.runtime import Runtime

_MAILED_FOR = timedelta(hours=1)
_HANDED_FOR = timedelta(hours=24)
_MOST_LIVE_KEYS = 3
"""So that nobody can flood a mailbox, from however many addresses. The links already in it still work."""
_MOST_ACCOUNTS = 10

_LETTER = """Someone asked to reset the password of {username} at {host}.

To choose a new one, open this link within an hour. It works once.

{url}

If that was not you, do nothing: your password stays as it is.
"""


async def hand_out(transaction: Transaction, username: str, public_url: str) -> tuple[str, datetime]:
    """A link for an admin to pass on, and when it expires. It replaces earlier ones, which may have gone astray."""
    user = await registration.named(transaction, username, lock=True)
    if user.suspended_at:
        raise Conflict("account_suspended", "This account is suspended. Lift the suspension first.")
    await transaction.execute(delete(ResetKey).where(ResetKey.user_id == user.id))
    expires_at = now() + _HANDED_FOR
    return _url(public_url, _issue(transaction, user, expires_at)), expires_at


async def mail_links(runtime: Runtime, account: str) -> None:
    """Runs after the answer is sent, so that not even its timing tells who has an account."""
    settings = runtime.get(AccountSettings)
    known_by = User.folded_email if "@" in account else User.folded_name
    query = select(User).where(known_by == account.lower(), User.email.is_not(None), User.suspended_at.is_(None))
    letters = []
    async with runtime.db.write() as transaction:
        oldest = query.order_by(User.created_at).limit(_MOST_ACCOUNTS).with_for_update(key_share=True)
        for user in list(await transaction.scalars(oldest)):
            live = select(func.count()).where(ResetKey.user_id == user.id, ResetKey.expires_at > now())
            if (await transaction.scalars(live)).one() < _MOST_LIVE_KEYS:
                letters.append((user, _issue(transaction, user, now() + _MAILED_FOR)))
    host = mail.portal_host(settings)
    for user, key in letters:
        text = _LETTER.format(username=user.username, host=host, url=_url(settings.public_url, key))
        if not await mail.send(settings, str(user.email), f"Reset your password at {host}", text):
            async with runtime.db.write() as transaction:  # or it would count against the next try
                await transaction.execute(delete(ResetKey).where(_live(key)))


async def owner_of(session: AsyncSession, key: str) -> User:
    user = await session.scalar(select(User).join(ResetKey).where(_live(key)))
    if user is None:
        raise _spent()
    return user


async def redeem(transaction: Transaction, username: str, key: str, password_hash: str) -> None:
    """Whoever knew the old password may have made tokens and linked identities, so those end too."""
    admins = await actions.locked_admins(transaction)
    user = await registration.find(transaction, username, lock=True)
    taken = await transaction.scalar(delete(ResetKey).where(_live(key)).returning(ResetKey.user_id))
    if user is None or taken != user.id:
        raise _spent()
    user.password_hash = password_hash
    await credentials.revoke_all(transaction, user.id)
    await identities.remove_added(transaction, admins, user)


async def prune_reset_keys(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(ResetKey).where(ResetKey.expires_at <= now()))


def _issue(transaction: Transaction, user: User, expires_at: datetime) -> str:
    key = credentials.new_secret()
    transaction.add(ResetKey(digest=credentials.digest_of(key), user_id=user.id, expires_at=expires_at))
    return key


def _live(key: str) -> ColumnElement[bool]:
    return and_(ResetKey.digest == credentials.digest_of(key), ResetKey.expires_at > now())


def _url(public_url: str, key: str) -> str:
    return f"{public_url}/reset-password?key={key}"


def _spent() -> Forbidden:
    return Forbidden("reset_key_invalid", "This link has been used, has expired or is incomplete. Ask for a new one.")
