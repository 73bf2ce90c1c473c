"""What admins decide about a user: their role, and whether they are let in."""

from enum import StrEnum
from uuid import UUID

from sqlalchemy import func, or_, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts import credentials
from modyard_accounts.tables import User
from modyard_accounts.users import registration
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_chassis.web.pagination import Pagination
from modyard_contracts.accounts import Identity, Role


class Standing(StrEnum):
    ACTIVE = "active"
    SUSPENDED = "suspended"


async def search(
    session: AsyncSession, text: str, role: Role | None, standing: Standing | None, paging: Pagination
) -> tuple[list[User], int]:
    """One page, newest first after an exact match, and how many there are."""
    folded = text.lower()
    query = select(User).where(User.closed_at.is_(None))
    if folded:
        query = query.where(or_(User.folded_name.contains(folded, autoescape=True), User.folded_email == folded))
    if role:
        query = query.where(User.role == role.value)
    if standing:
        query = query.where(
            User.suspended_at.is_(None) if standing is Standing.ACTIVE else User.suspended_at.is_not(None)
        )
    total = await session.scalar(select(func.count()).select_from(query.subquery()))
    ordered = query.order_by(User.folded_name != folded, User.created_at.desc(), User.id)
    return list(await session.scalars(ordered.offset(paging.offset).limit(paging.per_page))), total or 0


async def locked_admins(transaction: Transaction) -> list[UUID]:
    """Those who can sign in. Take this lock before a user's, or two who remove each other could both succeed."""
    query = select(User.id).where(User.role == Role.ADMIN.value, User.suspended_at.is_(None)).order_by(User.id)
    return list(await transaction.scalars(query.with_for_update(key_share=True)))


def spare_last_admin(admins: list[UUID], user: User, field: str | None = None) -> None:
    if admins == [user.id]:
        raise Conflict("last_admin", "This is the only admin. Make someone else an admin first.", field=field)


async def change_role(transaction: Transaction, username: str, role: Role) -> User:
    admins = await locked_admins(transaction)
    user = await registration.named(transaction, username, lock=True)
    if role is not Role.ADMIN:
        spare_last_admin(admins, user, "role")
    user.role, user.own_role = role.value, None
    return user


async def suspend(transaction: Transaction, username: str, reason: str, by: Identity) -> User:
    admins = await locked_admins(transaction)
    user = await registration.named(transaction, username, lock=True)
    if user.id == by.id:
        raise Conflict("own_account", "You cannot suspend yourself. Ask another admin.")
    spare_last_admin(admins, user)
    user.suspended_at, user.suspension_reason = user.suspended_at or now(), reason
    await credentials.revoke_all(transaction, user.id)
    return user


async def lift_suspension(transaction: Transaction, username: str) -> User:
    user = await registration.named(transaction, username, lock=True)
    user.suspended_at = user.suspension_reason = None
    return user
