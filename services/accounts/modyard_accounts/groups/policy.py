"""Loading a group and checking the caller's place in it are one call.

Whoever changes a group or its members holds the lock on its row. Users' rows are locked before any group's.
"""

from uuid import UUID

from modyard_accounts.tables import Group, Member
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, NotFound


def no_such_group() -> NotFound:
    return NotFound("group_not_found", "There is no such group, or you are not in it.")


async def joined(transaction: Transaction, group_id: UUID, user_id: UUID) -> tuple[Group, Member]:
    """The locked group, and the user's place in it."""
    group = await transaction.get(Group, group_id, with_for_update=True)
    # A statement of its own: one that had waited for the lock would see the members as they were before.
    member = await transaction.get(Member, (group_id, user_id))
    if group is None or member is None:
        raise no_such_group()
    return group, member


async def managed(transaction: Transaction, group_id: UUID, user_id: UUID) -> Group:
    """The locked group."""
    group, member = await joined(transaction, group_id, user_id)
    if not member.manages:
        raise Forbidden("managers_only", "Only a manager of this group can do this. Ask one of them.")
    return group
