"""Loading and locking users. A closed account is treated as if it did not exist."""

from typing import Any

from sqlalchemy import Row, select
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncSession

from modyard_accounts.tables import User
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.database.batch_lookup import References, find_by_references
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import NotFound, NotSignedIn
from modyard_contracts.accounts import Role
from modyard_contracts.addresses import avatar_url

_PROFILES = select(
    *(User.id, User.username, User.folded_name, User.role, User.created_at),
    *(User.suspended_at, User.avatar_sha256, User.bio, User.links),
).where(User.closed_at.is_(None))


async def find_user(session: AsyncSession, username: str, *, lock: bool = False) -> User | None:
    query = select(User).where(User.folded_name == username.lower(), User.closed_at.is_(None))
    return await session.scalar(query.with_for_update(key_share=True) if lock else query)


async def load_user(session: AsyncSession, username: str, *, lock: bool = False) -> User:
    user = await find_user(session, username, lock=lock)
    if user is None:
        raise NotFound("user_not_found", "There is no such user.")
    return user


async def lock_unchanged_user(transaction: Transaction, authenticated: User) -> User:
    """Lock a user who has just been authenticated, and refuse if their way to sign in or status has changed.

    Checking a password is slow, so a reset or a suspension may have been committed in the meantime.
    """
    user = await find_user(transaction, authenticated.username, lock=True)
    if user is None or user.suspended_at or _ways_in(user) != _ways_in(authenticated):
        detail = "This account changed a moment ago. Sign in again."
        raise NotSignedIn("wrong_credentials", detail, headers={"WWW-Authenticate": "Bearer"})
    return user


def _ways_in(user: User) -> tuple[str | None, bool]:
    return user.password_hash, user.has_second_factor


async def find_profiles(connection: AsyncConnection, lookup: References) -> list[UserProfile]:
    rows = await find_by_references(connection, _PROFILES, lookup.references, User.id, User.folded_name)
    return [build_public_profile(row) for row in rows]


def build_public_profile(user: User | Row[Any]) -> UserProfile:
    """What a suspended user wrote is hidden, but kept. A cleaned-up user is always suspended."""
    profile = UserProfile(id=user.id, username=user.username, role=Role(user.role), created_at=user.created_at)
    if user.suspended_at is None:
        profile.bio, profile.links = user.bio, user.links
        profile.avatar_url = avatar_url(user.username, user.avatar_sha256) if user.avatar_sha256 else None
    return profile


async def find_avatar(connection: AsyncConnection, username: str) -> bytes | None:
    query = select(User.avatar).where(User.folded_name == username.lower(), User.suspended_at.is_(None))
    return await connection.scalar(query)


async def has_admin(session: AsyncSession) -> bool:
    return await session.scalar(select(User.id).where(User.role == Role.ADMIN.value).limit(1)) is not None
