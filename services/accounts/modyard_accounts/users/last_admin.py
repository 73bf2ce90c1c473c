"""The rule that a portal always keeps one admin who can sign in."""

from uuid import UUID

from sqlalchemy import select

from modyard_accounts.tables import User
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_contracts.accounts import Role


async def lock_admins(transaction: Transaction) -> list[UUID]:
    """Lock the admins who can sign in, and return their ids.

    Call this before locking a user. Otherwise two admins who remove each other at the same time could both succeed.
    """
    query = select(User.id).where(User.role == Role.ADMIN.value, User.suspended_at.is_(None)).order_by(User.id)
    return list(await transaction.scalars(query.with_for_update(key_share=True)))


def check_not_last_admin(admin_ids: list[UUID], user: User, field: str | None = None) -> None:
    if admin_ids == [user.id]:
        raise Conflict("last_admin", "This is the only admin. Make someone else an admin first.", field=field)
