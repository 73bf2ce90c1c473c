"""Roles that come from a wiki's groups. The wiki can take away only a role that it gave."""

from uuid import UUID

from modyard_accounts.tables import User
from modyard_chassis.database.engine import Transaction
from modyard_contracts.accounts import Role
from modyard_contracts.audit import ActionTaken

_RANKS = (Role.MEMBER, Role.REVIEWER, Role.ADMIN)


def highest_role(*roles: Role) -> Role:
    return max(roles, key=_RANKS.index, default=Role.MEMBER)


def apply_wiki_role(transaction: Transaction, admin_ids: list[UUID], user: User, wiki_role: Role) -> None:
    """The caller has locked the admins, and then `user`.

    The last admin keeps that role until they sign in at a time when there is another admin.
    """
    own_role = Role(user.own_role or user.role)
    role = Role.ADMIN if admin_ids == [user.id] else highest_role(own_role, wiki_role)
    if role.value != user.role:
        transaction.emit(ActionTaken.by(None, "user.role-changed", user.username, f"Now {role}, following the wiki"))
    user.role, user.own_role = role.value, None if role is own_role else own_role.value
