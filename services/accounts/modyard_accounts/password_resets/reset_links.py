"""Creating and redeeming reset links. The key in a link works once, and only its hash is stored."""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, and_, delete, func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts import credentials, mail
from modyard_accounts.external_sign_in import identities
from modyard_accounts.portal_name import fetch_portal_name
from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import ResetKey, User
from modyard_accounts.users.last_admin import lock_admins
from modyard_accounts.users.queries import find_user, load_user
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden
from modyard_chassis.runtime import Runtime

_EMAILED_LINK_LIFETIME = timedelta(hours=1)
_ADMIN_LINK_LIFETIME = timedelta(hours=24)
_MAX_VALID_KEYS = 3
"""This stops anybody from flooding a mailbox, even from many addresses. The links already sent still work."""
_MAX_ACCOUNTS_PER_EMAIL = 10

_EMAIL_TEXT = """Someone asked to reset the password of {username} at {portal}.

To choose a new one, open this link within an hour. It works once.

{url}

If that was not you, do nothing: your password stays as it is.
"""


async def create_reset_link(transaction: Transaction, username: str, public_url: str) -> tuple[str, datetime]:
    """Return a link for an admin to pass on, and its expiry. It replaces earlier links, which may have leaked."""
    user = await load_user(transaction, username, lock=True)
    if user.suspended_at:
        raise Conflict("account_suspended", "This account is suspended. Lift the suspension first.")
    await transaction.execute(delete(ResetKey).where(ResetKey.user_id == user.id))
    expires_at = now() + _ADMIN_LINK_LIFETIME
    return _build_url(public_url, _create_key(transaction, user, expires_at)), expires_at


async def send_reset_links(runtime: Runtime, name_or_email: str) -> None:
    """This runs after the response is sent, so that the response time does not reveal who has an account."""
    settings = runtime.get(AccountSettings)
    column = User.folded_email if "@" in name_or_email else User.folded_name
    query = select(User).where(column == name_or_email.lower(), User.email.is_not(None), User.suspended_at.is_(None))
    to_send = []
    async with runtime.db.write() as transaction:
        oldest = query.order_by(User.created_at).limit(_MAX_ACCOUNTS_PER_EMAIL).with_for_update(key_share=True)
        for user in list(await transaction.scalars(oldest)):
            valid_keys = select(func.count()).where(ResetKey.user_id == user.id, ResetKey.expires_at > now())
            if (await transaction.scalars(valid_keys)).one() < _MAX_VALID_KEYS:
                to_send.append((user, _create_key(transaction, user, now() + _EMAILED_LINK_LIFETIME)))
    portal = await fetch_portal_name(runtime)
    for user, key in to_send:
        text = _EMAIL_TEXT.format(username=user.username, portal=portal, url=_build_url(settings.public_url, key))
        if not await mail.send(settings, str(user.email), f"Reset your password at {portal}", text):
            # A key that was never sent must not count against the next request.
            async with runtime.db.write() as transaction:
                await transaction.execute(delete(ResetKey).where(_is_valid(key)))


async def load_key_owner(session: AsyncSession, key: str) -> User:
    user = await session.scalar(select(User).join(ResetKey).where(_is_valid(key)))
    if user is None:
        raise _invalid_key()
    return user


async def redeem(transaction: Transaction, username: str, key: str, password_hash: str) -> User:
    """Whoever knew the old password may have created tokens and linked identities, so those are removed too."""
    admin_ids = await lock_admins(transaction)
    user = await find_user(transaction, username, lock=True)
    owner_id = await transaction.scalar(delete(ResetKey).where(_is_valid(key)).returning(ResetKey.user_id))
    if user is None or owner_id != user.id:
        raise _invalid_key()
    user.password_hash = password_hash
    await credentials.revoke_all(transaction, user.id)
    await identities.unlink_all_but_original(transaction, admin_ids, user)
    return user


def _create_key(transaction: Transaction, user: User, expires_at: datetime) -> str:
    key = credentials.new_secret()
    transaction.add(ResetKey(digest=credentials.hash_secret(key), user_id=user.id, expires_at=expires_at))
    return key


def _is_valid(key: str) -> ColumnElement[bool]:
    return and_(ResetKey.digest == credentials.hash_secret(key), ResetKey.expires_at > now())


def _build_url(public_url: str, key: str) -> str:
    return f"{public_url}/reset-password?key={key}"


def _invalid_key() -> Forbidden:
    return Forbidden("reset_key_invalid", "This link has been used, has expired or is incomplete. Ask for a new one.")
