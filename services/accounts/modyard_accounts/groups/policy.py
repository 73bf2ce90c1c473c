"""Who may see and change a group. One call both loads the group and checks access, so the check cannot be forgotten.

A transaction that changes a group or its members holds the lock on the group's row. It locks users before groups.
"""

from uuid import UUID

from modyard_accounts.tables import Group, Member
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, NotFound


def group_not_found() -> NotFound:
    return NotFound("group_not_found", "There is no such group, or you are not in it.")


async def lock_group_as_member(transaction: Transaction, group_id: UUID, user_id: UUID) -> tuple[Group, Member]:
    group = await transaction.get(Group, group_id, with_for_update=True)
    # This needs its own statement. One that had waited for the lock would see the members from before the wait.
    member = await transaction.get(Member, (group_id, user_id))
    if group is None or member is None:
        raise group_not_found()
    return group, member


async def lock_group_as_manager(transaction: Transaction, group_id: UUID, user_id: UUID) -> Group:
    group, member = await lock_group_as_member(transaction, group_id, user_id)
    if not member.manages:
        raise Forbidden("managers_only", "Only a manager of this group can do this. Ask one of them.")
    return group
