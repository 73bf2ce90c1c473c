"""Builds the `Identity` that every service sees. Only this module decides a user's current scopes."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.second_factors.stored_settings import SECURITY_SETTINGS, list_withheld_scopes
from modyard_accounts.settings import AccountSettings, SignUpMode
from modyard_accounts.sign_up.stored_settings import SIGN_UP_SETTINGS
from modyard_accounts.tables import User
from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity, Role, Scope, WithheldScope

_UNVERIFIED = tuple(
    WithheldScope(
        scope=scope,
        code="email_not_verified",
        detail="Verify your e-mail address to vote, post and upload. Your account page can send a new link.",
    )
    for scope in (Scope.PUBLISH, Scope.VOTE, Scope.FOLDERS, Scope.BUY)
)


async def build_identity(
    runtime: Runtime, session: AsyncSession, user: User, scopes: Iterable[Scope] = Scope
) -> Identity:
    """`scopes` are those of the credential. A session or a password has them all."""
    sign_up = await SIGN_UP_SETTINGS.read(runtime, session)
    withheld: list[WithheldScope] = []
    if is_awaiting_verification(sign_up, user):
        withheld += _UNVERIFIED
    withheld += list_withheld_scopes(await SECURITY_SETTINGS.read(runtime, session), user)
    granted, young_until = frozenset(scopes), get_young_until(sign_up, user)
    return Identity(
        id=user.id,
        username=user.username,
        role=user.role,
        scopes=granted - {each.scope for each in withheld},
        withheld_scopes=tuple(each for each in withheld if each.scope in granted),
        is_young=young_until is not None,
        young_until=young_until,
    )


def is_awaiting_verification(settings: AccountSettings, user: User) -> bool:
    """Only open sign-up waives verification. Closing sign-up during a spam wave must not unblock its accounts."""
    is_unverified = user.must_verify_email and user.email_verified_at is None
    return is_unverified and user.role == Role.MEMBER and settings.sign_up is not SignUpMode.OPEN


def get_young_until(settings: AccountSettings, user: User) -> datetime | None:
    until = user.created_at + timedelta(days=settings.young_account_days)
    return until if settings.young_account_days and user.role == Role.MEMBER and until > now() else None
