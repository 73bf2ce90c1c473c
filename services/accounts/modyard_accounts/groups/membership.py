"""Who is in a group, and who manages it. No change leaves a group without a manager."""

from uuid import UUID

from sqlalchemy import select

from modyard_accounts.groups import lifecycle, limits, policy
from modyard_accounts.tables import Group, Member, User
from modyard_accounts.users import registration
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid, NotFound
from modyard_contracts.accounts import Identity


async def add(transaction: Transaction, group_id: UUID, username: str, *, manages: bool, by: Identity) -> Member:
    # The lock keeps them from closing their account, or passing their limit, meanwhile.
    user = await registration.find(transaction, username, lock=True)
    group = await policy.managed(transaction, group_id, by.id)
    if user is None:
        raise Invalid("user_not_found", f"Nobody is called '{username}'. Check the spelling.", field="username")
    if await transaction.get(Member, (group.id, user.id)):
        raise Conflict("already_member", f"{user.username} is in this group already.", field="username")
    await limits.check_room_for_member(transaction, group)
    await limits.check_room_for_group(transaction, user, "username")
    member = Member(group_id=group.id, user=user, manages=manages)
    transaction.add(member)
    return member


async def appoint(transaction: Transaction, group_id: UUID, username: str, *, manages: bool, by: Identity) -> Member:
    await policy.managed(transaction, group_id, by.id)
    member = await _named(transaction, group_id, username)
    if not manages and not await _hand_over(transaction, member):
        raise Conflict("last_member", "A group needs a manager, and you are its only member. Add someone first.")
    member.manages = manages
    return member


async def remove(transaction: Transaction, group_id: UUID, username: str, *, by: Identity) -> None:
    await policy.managed(transaction, group_id, by.id)
    await transaction.delete(await _named(transaction, group_id, username))


async def leave(transaction: Transaction, group_id: UUID, user_id: UUID, *, may_disband: bool) -> None:
    """Without `may_disband`, nobody loses the group's files for not knowing that the others had just left."""
    group, member = await policy.joined(transaction, group_id, user_id)
    if await _hand_over(transaction, member):
        await transaction.delete(member)
    elif may_disband:
        await lifecycle.disband(transaction, group)
    else:
        detail = "You are the last member, so leaving disbands the group and deletes its folder. Disband it instead."
        raise Conflict("last_member", detail)


async def leave_all(transaction: Transaction, user: User) -> None:
    """`user` is locked, and so joins nothing meanwhile."""
    theirs = select(Member.group_id).where(Member.user_id == user.id)
    # In one order, since two who share several groups may be closing their accounts at once.
    await transaction.execute(select(Group.id).where(Group.id.in_(theirs)).order_by(Group.id).with_for_update())
    for group_id in list(await transaction.scalars(theirs)):
        await leave(transaction, group_id, user.id, may_disband=True)


async def _hand_over(transaction: Transaction, going: Member) -> bool:
    """Sees to it that someone else is a manager, one who can sign in if there is any. False if there is nobody else."""
    others = select(Member).join(User).where(Member.group_id == going.group_id, Member.user_id != going.user_id)
    order = (User.suspended_at.is_not(None), Member.manages.desc(), Member.joined_at, Member.user_id)
    heir = await transaction.scalar(others.order_by(*order).limit(1))
    if heir and going.manages:
        heir.manages = True
    return heir is not None


async def _named(transaction: Transaction, group_id: UUID, username: str) -> Member:
    user = await registration.find(transaction, username)
    member = await transaction.get(Member, (group_id, user.id)) if user else None
    if member is None:
        raise NotFound("member_not_found", "Nobody of that name is in this group. They may have left.")
    return member
