"""Size limits for groups. The folders service loads the caller's groups on every request, so they must stay few."""

from sqlalchemy import func, select

from modyard_accounts.tables import Group, Member, User
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict
from modyard_chassis.web.young_accounts import YoungDailyLimit

MAX_GROUPS = 200
MAX_MEMBERS = 1000
YOUNG_GROUPS = YoungDailyLimit(2, "create {} groups")


async def check_group_limit(transaction: Transaction, user: User, field: str | None = None) -> None:
    """The caller has locked `user`."""
    if (await transaction.scalar(select(func.count()).where(Member.user_id == user.id)) or 0) >= MAX_GROUPS:
        detail = f"Nobody can be in more than {MAX_GROUPS} groups. {user.username} must leave one first."
        raise Conflict("too_many_groups", detail, field=field)


async def check_member_limit(transaction: Transaction, group: Group) -> None:
    """The caller has locked `group`."""
    if (await transaction.scalar(select(func.count()).where(Member.group_id == group.id)) or 0) >= MAX_MEMBERS:
        raise Conflict("group_full", f"A group can have {MAX_MEMBERS:,} members. Remove one first.")
