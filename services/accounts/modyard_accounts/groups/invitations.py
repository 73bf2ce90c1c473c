"""A user's answers to invitations: accepting, declining and blocking."""

from uuid import UUID

from sqlalchemy import delete, func, select

from modyard_accounts.groups import limits, membership, policy
from modyard_accounts.tables import Block, Member, User
from modyard_accounts.users.queries import find_user, load_user
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Invalid, NotFound
from modyard_contracts.accounts import Identity


async def accept_invitation(transaction: Transaction, group_id: UUID, actor: Identity) -> Member:
    user = await load_user(transaction, actor.username, lock=True)
    _, member = await policy.lock_group_as_member(transaction, group_id, user.id)
    if member.invited_by:
        await limits.check_group_limit(transaction, user)
        member.invited_by = None
    return member


async def decline_invitation(transaction: Transaction, group_id: UUID, actor: Identity) -> None:
    """Unlike leaving, this always works. If everyone else has left, the group is disbanded."""
    _, member = await policy.lock_group_as_member(transaction, group_id, actor.id)
    if member.invited_by is None:
        raise Conflict("invitation_accepted", "You have joined this group already. Leave it instead.")
    await membership.leave_group(transaction, group_id, actor.id, may_disband=True)


async def block_group(transaction: Transaction, group_id: UUID, actor: Identity) -> None:
    """Call this before the user leaves the group, in the same transaction."""
    user = await load_user(transaction, actor.username, lock=True)
    group, _ = await policy.lock_group_as_member(transaction, group_id, user.id)
    await _add_block(transaction, user, "group", group.id, group.name)


async def block_user(transaction: Transaction, username: str, actor: Identity) -> Block:
    """This also declines all their open invitations."""
    user = await load_user(transaction, actor.username, lock=True)
    other = await find_user(transaction, username)
    if other is None:
        raise Invalid("user_not_found", f"Nobody is called '{username}'. Check the spelling.", field="username")
    if other.id == user.id:
        raise Invalid("block_self", "You cannot block yourself. Enter another user's name.", field="username")
    await membership.leave_groups(transaction, user, Member.invited_by == other.id)
    return await _add_block(transaction, user, "user", other.id, other.username)


async def remove_block(transaction: Transaction, blocked_id: UUID, actor: Identity) -> None:
    removal = delete(Block).where(Block.user_id == actor.id, Block.blocked_id == blocked_id)
    if await transaction.scalar(removal.returning(Block.blocked_id)) is None:
        raise NotFound("block_not_found", "You have not blocked this user or group.")


async def _add_block(transaction: Transaction, user: User, kind: str, blocked_id: UUID, name: str) -> Block:
    if block := await transaction.get(Block, (user.id, blocked_id)):
        return block
    if (await transaction.scalar(select(func.count()).where(Block.user_id == user.id)) or 0) >= limits.MAX_BLOCKS:
        detail = f"You can block {limits.MAX_BLOCKS:,} users and groups. Unblock one first, or tell an admin."
        raise Conflict("too_many_blocks", detail)
    transaction.add(block := Block(user_id=user.id, blocked_id=blocked_id, kind=kind, name=name))
    await transaction.flush()
    return block
