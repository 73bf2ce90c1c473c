"""Size limits for groups. The folders service loads the caller's groups on every request, so they must stay few."""

from uuid import UUID

from sqlalchemy import func, select

from modyard_accounts.groups.policy import is_in_force
from modyard_accounts.tables import Group, Member, User
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_chassis.web.young_accounts import YoungDailyLimit

MAX_GROUPS = 200
MAX_MEMBERS = 1000
YOUNG_GROUPS = YoungDailyLimit(2, "create {} groups")
MAX_INVITATIONS = 200
RESERVED_INVITATIONS = 10
"""Each sender may have this many open, whatever others sent, so that spam cannot block a friend's invitation."""
MAX_MEMBERSHIPS_WITH_RIGHTS = 1000
MAX_BLOCKS = 1000


async def check_group_limit(transaction: Transaction, user: User, field: str | None = None) -> None:
    """The caller has locked `user`. Invitations do not count."""
    accepted = Member.user_id == user.id, Member.invited_by.is_(None)
    if (await transaction.scalar(select(func.count()).where(*accepted)) or 0) >= MAX_GROUPS:
        detail = f"Nobody can be in more than {MAX_GROUPS} groups. {user.username} must leave one first."
        raise Conflict("too_many_groups", detail, field=field)


async def check_invitation_limit(transaction: Transaction, user: User, inviter_id: UUID) -> None:
    """The caller has locked `user`."""
    counts = select(func.count(Member.invited_by), func.count().filter(Member.invited_by == inviter_id))
    total, own = (await transaction.execute(counts.where(Member.user_id == user.id, is_in_force()))).one()
    if total >= MAX_INVITATIONS and own >= RESERVED_INVITATIONS:
        detail = f"{user.username} has too many open invitations. They must answer some of yours first."
        raise Conflict("too_many_groups", detail, field="username")


async def check_member_limit(transaction: Transaction, group: Group) -> None:
    """The caller has locked `group`."""
    if (
        await transaction.scalar(select(func.count()).where(Member.group_id == group.id, is_in_force())) or 0
    ) >= MAX_MEMBERS:
        raise Conflict("group_full", f"A group can have {MAX_MEMBERS:,} members. Remove one first.")
