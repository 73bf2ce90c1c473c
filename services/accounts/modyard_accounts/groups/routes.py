"""Routes for groups and their members. Anyone who is not in a group gets a 404 for it."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from modyard_accounts.dependencies import NEVER_CACHED
from modyard_accounts.groups import invitations, lifecycle, membership, policy, queries
from modyard_accounts.groups.limits import YOUNG_GROUPS
from modyard_accounts.groups.schemas import (
    BlockView,
    GroupDetails,
    GroupFilters,
    GroupMember,
    GroupName,
    GroupSummary,
    MemberChange,
    NewBlock,
    NewMember,
)
from modyard_chassis.problems import Forbidden
from modyard_chassis.web.dependencies import RuntimeDep, signed_in
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.accounts import Identity, Scope

router = APIRouter(prefix="/api/v1/groups", tags=["Groups"], dependencies=[NEVER_CACHED])
block_router = APIRouter(prefix="/api/v1/blocks", tags=["Groups"], dependencies=[NEVER_CACHED])

Caller = Annotated[Identity, signed_in(Scope.FOLDERS)]


@router.post("", status_code=201)
async def form_group(body: GroupName, caller: Caller, runtime: RuntimeDep) -> GroupSummary:
    """Create a group, with the caller as its manager. Group names are unique, ignoring letter case."""
    async with runtime.db.write() as transaction:
        await YOUNG_GROUPS.hit(transaction, caller)
        group = await lifecycle.create_group(transaction, body.name, caller.username)
        return await queries.get_group(transaction, group.id, caller.id)


@router.get("")
async def list_groups(
    filters: Annotated[GroupFilters, Query()], caller: Caller, runtime: RuntimeDep
) -> Page[GroupSummary]:
    """List the groups that the caller is in by name, followed by those that they are invited to."""
    async with runtime.db.read() as session:
        return await queries.list_groups(session, caller.id, filters)


@router.get("/invitations")
async def list_group_invitations(
    pagination: Annotated[Pagination, Query()], caller: Caller, runtime: RuntimeDep
) -> Page[GroupDetails]:
    """List the groups whose invitation the caller has not answered, newest first."""
    async with runtime.db.read() as session:
        return await queries.list_invitations(session, caller.id, pagination)


@router.delete("/invitations/{group_id}", status_code=204)
async def decline_group_invitation(group_id: UUID, caller: Caller, runtime: RuntimeDep, block: bool = False) -> None:
    """Decline an invitation. With `block`, the group cannot send another. A group that is left empty is disbanded."""
    async with runtime.db.write() as transaction:
        if block:
            await invitations.block_group(transaction, group_id, caller)
        await invitations.decline_invitation(transaction, group_id, caller)


@router.get("/{group_id}")
async def get_group(group_id: UUID, caller: Caller, runtime: RuntimeDep) -> GroupDetails:
    """Get one of the caller's groups."""
    async with runtime.db.read() as session:
        return await queries.get_group(session, group_id, caller.id)


@router.patch("/{group_id}")
async def rename_group(group_id: UUID, body: GroupName, caller: Caller, runtime: RuntimeDep) -> GroupSummary:
    """Rename the group. For its managers. Whatever is shared with the group stays shared."""
    async with runtime.db.write() as transaction:
        group = await policy.lock_group_as_manager(transaction, group_id, caller.id)
        await lifecycle.set_name(transaction, group, body.name)
        return await queries.get_group(transaction, group_id, caller.id)


@router.delete("/{group_id}", status_code=204)
async def disband_group(group_id: UUID, caller: Caller, runtime: RuntimeDep) -> None:
    """Disband the group. For its managers. Its folder is deleted permanently, with everything in it."""
    async with runtime.db.write() as transaction:
        await lifecycle.disband_group(transaction, await policy.lock_group_as_manager(transaction, group_id, caller.id))


@router.get("/{group_id}/members")
async def list_group_members(
    group_id: UUID, pagination: Annotated[Pagination, Query()], caller: Caller, runtime: RuntimeDep
) -> Page[GroupMember]:
    """List the group's members: managers first, then by name."""
    async with runtime.db.read() as session:
        return await queries.list_members(session, group_id, caller.id, pagination)


@router.post("/{group_id}/members", status_code=201)
async def add_group_member(group_id: UUID, body: NewMember, caller: Caller, runtime: RuntimeDep) -> GroupMember:
    """Invite a user. For the group's managers. The user has its rights at once, and can accept or decline."""
    async with runtime.db.write() as transaction:
        member = await membership.add_member(transaction, group_id, body.username, manages=body.manages, actor=caller)
    return GroupMember.from_row(member)


@router.post("/{group_id}/members/{username}/accept")
async def accept_group_invitation(group_id: UUID, username: str, caller: Caller, runtime: RuntimeDep) -> GroupMember:
    """Accept an invitation. `username` is the caller's own."""
    if username.lower() != caller.username.lower():
        raise Forbidden("invitee_only", "Only the invited user can accept an invitation.")
    async with runtime.db.write() as transaction:
        member = await invitations.accept_invitation(transaction, group_id, caller)
    return GroupMember.from_row(member)


@router.patch("/{group_id}/members/{username}")
async def change_group_member(
    group_id: UUID, username: str, body: MemberChange, caller: Caller, runtime: RuntimeDep
) -> GroupMember:
    """Promote or demote a member. For managers. If the last one steps down, the longest-standing member takes over."""
    async with runtime.db.write() as transaction:
        member = await membership.set_manager(transaction, group_id, username, manages=body.manages, actor=caller)
    return GroupMember.from_row(member)


@router.delete("/{group_id}/members/{username}", status_code=204)
async def remove_group_member(
    group_id: UUID, username: str, caller: Caller, runtime: RuntimeDep, disband: bool = False, block: bool = False
) -> None:
    """Leave the group or, as a manager, remove a member.

    If the last manager leaves, the longest-standing member takes over. The last member can leave only with
    `disband=true`, because that deletes the group and its folder. A user who leaves with `block=true` cannot be
    invited to this group again.
    """
    async with runtime.db.write() as transaction:
        if username.lower() == caller.username.lower():
            if block:
                await invitations.block_group(transaction, group_id, caller)
            await membership.leave_group(transaction, group_id, caller.id, may_disband=disband)
        else:
            await membership.remove_member(transaction, group_id, username, actor=caller)


@block_router.get("")
async def list_blocks(
    pagination: Annotated[Pagination, Query()], caller: Caller, runtime: RuntimeDep
) -> Page[BlockView]:
    """List the users and groups that the caller has blocked, newest first."""
    async with runtime.db.read() as session:
        return await queries.list_blocks(session, caller.id, pagination)


@block_router.post("", status_code=201)
async def block_user(body: NewBlock, caller: Caller, runtime: RuntimeDep) -> BlockView:
    """Decline a user's invitations, refuse new ones, and keep what they share out of the caller's lists."""
    async with runtime.db.write() as transaction:
        return BlockView.model_validate(await invitations.block_user(transaction, body.username, caller))


@block_router.delete("/{blocked_id}", status_code=204)
async def remove_block(blocked_id: UUID, caller: Caller, runtime: RuntimeDep) -> None:
    """Unblock a user or a group."""
    async with runtime.db.write() as transaction:
        await invitations.remove_block(transaction, blocked_id, caller)
