"""Changing a user's avatar, bio and links."""

import hashlib

from modyard_accounts.identity import is_awaiting_verification
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_accounts.tables import User
from modyard_accounts.users.queries import load_user
from modyard_accounts.users.schemas import ProfileChange
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.young_accounts import AccountTooNew, is_portal_link
from modyard_contracts.accounts import Identity


async def change_profile(runtime: Runtime, transaction: Transaction, caller: Identity, change: ProfileChange) -> User:
    user = await _lock_own_user(runtime, transaction, caller, adds_content=bool(change.bio or change.links))
    if change.bio is not None:
        user.bio = change.bio.strip()
    if change.links is not None:
        for index, link in enumerate(change.links):
            if caller.is_young and link not in user.links and not is_portal_link(link, runtime.settings.public_url):
                raise AccountTooNew(caller, "A new account cannot link to other sites.", field=f"links.{index}")
        user.links = list(dict.fromkeys(change.links))
    return user


async def change_avatar(runtime: Runtime, transaction: Transaction, caller: Identity, webp: bytes | None) -> User:
    user = await _lock_own_user(runtime, transaction, caller, adds_content=webp is not None)
    user.avatar, user.avatar_sha256 = webp, hashlib.sha256(webp).hexdigest() if webp else None
    return user


def clear_profile(user: User) -> None:
    user.avatar = user.avatar_sha256 = None
    user.bio, user.links = "", []


async def _lock_own_user(runtime: Runtime, transaction: Transaction, caller: Identity, *, adds_content: bool) -> User:
    user = await load_user(transaction, caller.username, lock=True)
    if user.suspended_at:  # It happened while the request was on its way.
        raise Forbidden("account_suspended", "This account is suspended.")
    if adds_content and is_awaiting_verification(await SIGN_UP_SETTINGS.read(runtime, transaction), user):
        detail = "Verify your e-mail address to fill in your profile. Your account page can send a new link."
        raise Forbidden("email_not_verified", detail)
    return user
