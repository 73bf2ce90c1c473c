"""Sending and redeeming verification links. The key in a link works once, and only its hash is stored."""

from datetime import timedelta

from sqlalchemy import delete, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts import mail
from modyard_accounts.credentials import hash_secret, new_secret
from modyard_accounts.email_verification import mailboxes
from modyard_accounts.portal_name import fetch_portal_name
from modyard_accounts.settings import AccountSettings
from modyard_accounts.tables import User, VerificationKey
from modyard_accounts.users.queries import find_user, load_user
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Conflict, Forbidden, Throttled
from modyard_chassis.runtime import Runtime

_LIFETIME = timedelta(hours=24)

_EMAIL_TEXT = """This e-mail address was added to the account {username} at {portal}.

If that account is yours, open this link within 24 hours to verify the address:

{url}

If it is not, do nothing: the address stays unverified.
"""


async def send_link(runtime: Runtime, username: str) -> None:
    """This runs after the response is sent, so that the response says nothing about other accounts at the address."""
    settings, key = runtime.get(AccountSettings), new_secret()
    try:
        async with runtime.db.write() as transaction:
            user = await find_user(transaction, username, lock=True)
            if user is None or user.email is None or user.email_verified_at:
                return
            await mailboxes.mail_limit(runtime, user.email).hit(transaction)
            transaction.add(VerificationKey(digest=hash_secret(key), user_id=user.id, expires_at=now() + _LIFETIME))
    except Throttled:
        log.warning("mail not sent", reason="the recipient has had too many verification links this hour")
        return
    portal, url = await fetch_portal_name(runtime), f"{settings.public_url}/verify-email?key={key}"
    text = _EMAIL_TEXT.format(username=user.username, portal=portal, url=url)
    await mail.send(settings, user.email, f"Verify your e-mail address at {portal}", text)


async def load_key_owner(session: AsyncSession, key: str) -> User:
    is_valid = (VerificationKey.digest == hash_secret(key), VerificationKey.expires_at > now())
    user = await session.scalar(select(User).join(VerificationKey).where(*is_valid, User.suspended_at.is_(None)))
    if user is None:
        detail = "This link has expired, has been used, or was sent to an earlier address. Get a new one under Account."
        raise Forbidden("verification_link_invalid", detail)
    return user


async def redeem(runtime: Runtime, transaction: Transaction, key: str) -> User:
    user = await load_key_owner(transaction, key)
    await transaction.refresh(user, with_for_update={"key_share": True})
    await load_key_owner(transaction, key)  # A new address may have revoked the key before we got the lock.
    await mailboxes.record_use(runtime, transaction, user)
    await _mark_verified(transaction, user)
    return user


async def verify_by_hand(transaction: Transaction, username: str, email: str) -> User:
    """The admin names the address, so that the user cannot swap in another at the last moment."""
    user = await load_user(transaction, username, lock=True)
    if user.folded_email != email.lower():
        raise Conflict("email_changed", "This is not the user's e-mail address now. Check it again.", field="email")
    await _mark_verified(transaction, user)
    return user


async def revoke_links(transaction: Transaction, user: User) -> None:
    await transaction.execute(delete(VerificationKey).where(VerificationKey.user_id == user.id))


async def _mark_verified(transaction: Transaction, user: User) -> None:
    user.email_verified_at = user.email_verified_at or now()
    await revoke_links(transaction, user)
