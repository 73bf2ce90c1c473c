"""Adding, promoting and removing the members of a group. No change leaves a group without a manager."""

from uuid import UUID

from sqlalchemy import ColumnElement, delete, exists, or_, select

from modyard_accounts.groups import lifecycle, limits, policy
from modyard_accounts.tables import Block, Group, Member, User
from modyard_accounts.users.queries import find_user
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden, Invalid, NotFound
from modyard_contracts.accounts import Identity


async def add_member(
    transaction: Transaction, group_id: UUID, username: str, *, manages: bool, actor: Identity
) -> Member:
    """Invite a user. They have the group's rights at once, but it counts as one of their groups only if they accept."""
    # The lock stops the user from closing their account, or from reaching their limit of groups, in the meantime.
    user = await find_user(transaction, username, lock=True)
    group = await policy.lock_group_as_manager(transaction, group_id, actor.id)
    if user is None:
        raise Invalid("user_not_found", f"Nobody is called '{username}'. Check the spelling.", field="username")
    if await policy.find_member(transaction, group.id, user.id):
        raise Conflict("already_member", f"{user.username} is in this group already.", field="username")
    if await transaction.scalar(
        select(Block).where(Block.user_id == user.id, Block.blocked_id.in_([group.id, actor.id]))
    ):
        detail = f"{user.username} does not accept invitations from you or this group."
        raise Forbidden("invitation_blocked", detail, field="username")
    await limits.check_member_limit(transaction, group)
    await limits.check_group_limit(transaction, user, "username")
    await limits.check_invitation_limit(transaction, user, actor.id)
    # This replaces an invitation that is no longer in force.
    await transaction.execute(delete(Member).where(Member.group_id == group.id, Member.user_id == user.id))
    member = Member(group_id=group.id, user=user, manages=manages, invited_by=actor.id)
    transaction.add(member)
    return member


async def set_manager(
    transaction: Transaction, group_id: UUID, username: str, *, manages: bool, actor: Identity
) -> Member:
    await policy.lock_group_as_manager(transaction, group_id, actor.id)
    member = await _load_member(transaction, group_id, username)
    if not manages and not await _ensure_other_manager(transaction, member):
        raise Conflict("last_member", "A group needs a manager, and you are its only member. Add someone first.")
    member.manages = manages
    return member


async def remove_member(transaction: Transaction, group_id: UUID, username: str, *, actor: Identity) -> None:
    await policy.lock_group_as_manager(transaction, group_id, actor.id)
    await transaction.delete(await _load_member(transaction, group_id, username))


async def leave_group(transaction: Transaction, group_id: UUID, user_id: UUID, *, may_disband: bool) -> None:
    """The last member needs `may_disband`. They may not know that the others have left, and would lose the files."""
    group, member = await policy.lock_group_as_member(transaction, group_id, user_id)
    if await _ensure_other_manager(transaction, member):
        await transaction.delete(member)
    elif may_disband:
        await lifecycle.disband_group(transaction, group)
    else:
        detail = "You are the last member, so leaving disbands the group and deletes its folder. Disband it instead."
        raise Conflict("last_member", detail)


async def leave_all_groups(transaction: Transaction, user: User) -> None:
    """The caller has locked `user`, who therefore cannot join a group in the meantime."""
    await leave_groups(transaction, user)
    await transaction.execute(delete(Block).where(or_(Block.user_id == user.id, Block.blocked_id == user.id)))


async def leave_groups(transaction: Transaction, user: User, *conditions: ColumnElement[bool]) -> None:
    """End the user's memberships that meet the conditions, and disband the groups that nobody else is in."""
    group_ids = select(Member.group_id).where(Member.user_id == user.id, *conditions)
    # A fixed order prevents a deadlock when two users who share several groups close their accounts at once.
    await transaction.execute(select(Group.id).where(Group.id.in_(group_ids)).order_by(Group.id).with_for_update())
    for group_id in list(await transaction.scalars(group_ids.where(policy.is_in_force()))):
        await leave_group(transaction, group_id, user.id, may_disband=True)
    # What remains are the invitations that a cleanup hides.
    hidden = list(await transaction.scalars(group_ids))
    await transaction.execute(delete(Member).where(Member.user_id == user.id, Member.group_id.in_(hidden)))
    is_empty = ~exists().where(Member.group_id == Group.id)
    for group in list(await transaction.scalars(select(Group).where(Group.id.in_(hidden), is_empty))):
        await lifecycle.disband_group(transaction, group)


async def _ensure_other_manager(transaction: Transaction, member: Member) -> bool:
    """Make sure that another member is a manager, preferably one who can sign in. Return False if there is nobody."""
    others = select(Member).join(User).where(Member.group_id == member.group_id, Member.user_id != member.user_id)
    order = (
        User.suspended_at.is_not(None),
        Member.manages.desc(),
        Member.invited_by.is_not(None),
        Member.joined_at,
        Member.user_id,
    )
    successor = await transaction.scalar(others.where(policy.is_in_force()).order_by(*order).limit(1))
    if successor and member.manages:
        successor.manages = True
    return successor is not None


async def _load_member(transaction: Transaction, group_id: UUID, username: str) -> Member:
    user = await find_user(transaction, username)
    member = await policy.find_member(transaction, group_id, user.id) if user else None
    if member is None:
        raise NotFound("member_not_found", "Nobody of that name is in this group. They may have left.")
    return member
