"""The rules for users: their names and their roles."""

import re
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.tables import User
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, NotFound, NotSignedIn
from modyard_chassis.text.fields import Line
from modyard_contracts.accounts import Role

MAX_USERNAME = 64
MAX_PASSWORD = 1024
# ASCII alone: a name tells players whose code they are about to run, and other scripts have look-alike letters.
_USERNAME = re.compile(r"[A-Za-z0-9_]([A-Za-z0-9._-]*[A-Za-z0-9_-])?")


def _fit_for_a_url(username: str) -> str:
    if not _USERNAME.fullmatch(username):
        raise ValueError(
            "Use the letters A to Z, digits, '_', '-' and '.', with no '-' or '.' at the start and no '.' at the end"
        )
    return username


NewUsername = Annotated[Line, Field(min_length=1, max_length=MAX_USERNAME), AfterValidator(_fit_for_a_url)]
NewPassword = Annotated[str, Field(min_length=8, max_length=MAX_PASSWORD, repr=False)]


class NewUser(BaseModel):
    model_config = ConfigDict(extra="forbid")

    username: NewUsername
    password: NewPassword


async def register(transaction: Transaction, username: str, password_hash: str | None, role: Role) -> User:
    user = User(username=username, folded_name=username.lower(), password_hash=password_hash, role=role.value)
    transaction.add(user)
    try:
        await transaction.flush()
    except IntegrityError:
        raise Conflict("username_taken", f"The name '{username}' is taken. Choose another.", field="username") from None
    return user


async def find(session: AsyncSession, username: str, *, lock: bool = False) -> User | None:
    """A closed account is nobody's."""
    query = select(User).where(User.folded_name == username.lower(), User.closed_at.is_(None))
    return await session.scalar(query.with_for_update(key_share=True) if lock else query)


async def named(session: AsyncSession, username: str, *, lock: bool = False) -> User:
    user = await find(session, username, lock=lock)
    if user is None:
        raise NotFound("user_not_found", "There is no such user.")
    return user


async def has_admin(session: AsyncSession) -> bool:
    return await session.scalar(select(User.id).where(User.role == Role.ADMIN.value).limit(1)) is not None


async def unchanged(transaction: Transaction, checked: User) -> User:
    """Locks a user whose password was just checked. That is slow, and a reset or suspension may have come meanwhile."""
    user = await find(transaction, checked.username, lock=True)
    if user is None or user.suspended_at or user.password_hash != checked.password_hash:
        detail = "This account changed a moment ago. Sign in again."
        raise NotSignedIn("wrong_credentials", detail, headers={"WWW-Authenticate": "Bearer"})
    return user
