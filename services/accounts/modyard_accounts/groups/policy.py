"""Who may see and change a group. One call both loads the group and checks access, so the check cannot be forgotten.

A transaction that changes a group or its members holds the lock on the group's row. It locks users before groups.
"""

from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, exists, select
from sqlalchemy.orm import aliased

from modyard_accounts.tables import Group, Member, User
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, NotFound


def is_in_force(member: Any = Member) -> ColumnElement[bool]:
    """An SQL condition. It fails for an invitation while its sender is cleaned up; the row stays, for an undo."""
    inviter = aliased(User)
    return ~exists().where(inviter.id == member.invited_by, inviter.cleanup_id.is_not(None)).correlate_except(inviter)


async def find_member(transaction: Transaction, group_id: UUID, user_id: UUID) -> Member | None:
    query = select(Member).where(Member.group_id == group_id, Member.user_id == user_id, is_in_force())
    member: Member | None = await transaction.scalar(query)
    return member


def group_not_found() -> NotFound:
    return NotFound("group_not_found", "There is no such group, or you are not in it.")


async def lock_group_as_member(transaction: Transaction, group_id: UUID, user_id: UUID) -> tuple[Group, Member]:
    group = await transaction.get(Group, group_id, with_for_update=True)
    # This needs its own statement. One that had waited for the lock would see the members from before the wait.
    member = await find_member(transaction, group_id, user_id)
    if group is None or member is None:
        raise group_not_found()
    return group, member


async def lock_group_as_manager(transaction: Transaction, group_id: UUID, user_id: UUID) -> Group:
    group, member = await lock_group_as_member(transaction, group_id, user_id)
    if not member.manages:
        raise Forbidden("managers_only", "Only a manager of this group can do this. Ask one of them.")
    return group
