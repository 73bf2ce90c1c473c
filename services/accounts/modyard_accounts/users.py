"""The rules for users: their names and their roles."""

import re
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.tables import User
from modyard_chassis.database import Transaction
from modyard_chassis.problems import Conflict, NotFound
from modyard_chassis.text import Line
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


class NewUser(BaseModel):
    model_config = ConfigDict(extra="forbid")

    username: Annotated[Line, Field(min_length=1, max_length=MAX_USERNAME), AfterValidator(_fit_for_a_url)]
    password: Annotated[str, Field(min_length=8, max_length=MAX_PASSWORD, repr=False)]


async def register(transaction: Transaction, username: str, password_hash: str, role: Role) -> User:
    user = User(username=username, folded_name=username.lower(), password_hash=password_hash, role=role.value)
    transaction.add(user)
    try:
        await transaction.flush()
    except IntegrityError:
        raise Conflict("username_taken", f"The name '{username}' is taken. Choose another.", field="username") from None
    return user


async def find(session: AsyncSession, username: str) -> User | None:
    return await session.scalar(select(User).where(User.folded_name == username.lower()))


async def named(session: AsyncSession, username: str) -> User:
    user = await find(session, username)
    if user is None:
        raise NotFound("user_not_found", "There is no such user.")
    return user


async def has_admin(session: AsyncSession) -> bool:
    return await session.scalar(select(User.id).where(User.role == Role.ADMIN.value).limit(1)) is not None


async def change_role(transaction: Transaction, username: str, role: Role) -> User:
    # Locked, or two admins who demote each other at the same moment would both succeed.
    locked = select(User.id).where(User.role == Role.ADMIN.value).order_by(User.id).with_for_update(key_share=True)
    admins = list(await transaction.scalars(locked))
    user = await named(transaction, username)
    if role is not Role.ADMIN and admins == [user.id]:
        raise Conflict("last_admin", "This is the only admin. Make someone else an admin first.", field="role")
    user.role = role.value
    return user
