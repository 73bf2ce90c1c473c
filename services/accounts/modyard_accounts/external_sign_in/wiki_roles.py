"""Roles that come from a wiki's groups. The wiki takes away only what it gave."""

from uuid import UUID

from modyard_accounts.tables import User
from modyard_chassis.database.engine import Transaction
from modyard_contracts.accounts import Role
from modyard_contracts.audit import ActionTaken

_RANKS = (Role.MEMBER, Role.REVIEWER, Role.ADMIN)


def highest(*roles: Role) -> Role:
    return max(roles, key=_RANKS.index, default=Role.MEMBER)


def follow_wiki(transaction: Transaction, admins: list[UUID], user: User, given: Role) -> None:
    """`admins` and then `user` are locked. The last admin stays one until a sign-in at which there is another."""
    own = Role(user.own_role or user.role)
    role = Role.ADMIN if admins == [user.id] else highest(own, given)
    if role.value != user.role:
        transaction.emit(ActionTaken.by(None, "user.role-changed", user.username, f"Now {role}, following the wiki"))
    user.role, user.own_role = role.value, None if role is own else own.value
