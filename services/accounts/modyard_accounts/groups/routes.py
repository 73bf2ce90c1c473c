"""Groups and their members. To anyone outside it, a group is a 404."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Query

from modyard_accounts.dependencies import NEVER_CACHED
from modyard_accounts.groups import lifecycle, membership, policy, queries
from modyard_accounts.groups.schemas import GroupMember, GroupNaming, GroupSummary, MemberChange, NewMember
from modyard_chassis.web.dependencies import RuntimeDep, signed_in
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.accounts import Identity, Scope

router = APIRouter(prefix="/api/v1/groups", tags=["Groups"], dependencies=[NEVER_CACHED])

Caller = Annotated[Identity, signed_in(Scope.FOLDERS)]


@router.post("", status_code=201)
async def form_group(new: GroupNaming, caller: Caller, runtime: RuntimeDep) -> GroupSummary:
    """Form a group, with the caller as its manager. A name is unique whatever its letter case."""
    async with runtime.db.write() as transaction:
        group = await lifecycle.form(transaction, new.name, caller.username)
        return await queries.group(transaction, group.id, caller.id)


@router.get("")
async def list_groups(
    paging: Annotated[Pagination, Query()], caller: Caller, runtime: RuntimeDep
) -> Page[GroupSummary]:
    """The groups that the caller is in, by name."""
    async with runtime.db.read() as session:
        return await queries.groups(session, caller.id, paging)


@router.get("/{group_id}")
async def get_group(group_id: UUID, caller: Caller, runtime: RuntimeDep) -> GroupSummary:
    """One of the caller's groups."""
    async with runtime.db.read() as session:
        return await queries.group(session, group_id, caller.id)


@router.patch("/{group_id}")
async def rename_group(group_id: UUID, change: GroupNaming, caller: Caller, runtime: RuntimeDep) -> GroupSummary:
    """A manager renames the group. What is shared with it stays so."""
    async with runtime.db.write() as transaction:
        await lifecycle.give_name(transaction, await policy.managed(transaction, group_id, caller.id), change.name)
        return await queries.group(transaction, group_id, caller.id)


@router.delete("/{group_id}", status_code=204)
async def disband_group(group_id: UUID, caller: Caller, runtime: RuntimeDep) -> None:
    """A manager disbands the group. Its folder is deleted for good, with everything in it."""
    async with runtime.db.write() as transaction:
        await lifecycle.disband(transaction, await policy.managed(transaction, group_id, caller.id))


@router.get("/{group_id}/members")
async def list_group_members(
    group_id: UUID, paging: Annotated[Pagination, Query()], caller: Caller, runtime: RuntimeDep
) -> Page[GroupMember]:
    """Who is in the group: managers first, then by name."""
    async with runtime.db.read() as session:
        return await queries.members(session, group_id, caller.id, paging)


@router.post("/{group_id}/members", status_code=201)
async def add_group_member(group_id: UUID, new: NewMember, caller: Caller, runtime: RuntimeDep) -> GroupMember:
    """A manager adds a user."""
    async with runtime.db.write() as transaction:
        member = await membership.add(transaction, group_id, new.username, manages=new.manages, by=caller)
    return GroupMember.of(member)


@router.patch("/{group_id}/members/{username}")
async def change_group_member(
    group_id: UUID, username: str, change: MemberChange, caller: Caller, runtime: RuntimeDep
) -> GroupMember:
    """A manager makes or unmakes a manager. If the last one steps down, the longest-standing member takes over."""
    async with runtime.db.write() as transaction:
        member = await membership.appoint(transaction, group_id, username, manages=change.manages, by=caller)
    return GroupMember.of(member)


@router.delete("/{group_id}/members/{username}", status_code=204)
async def remove_group_member(
    group_id: UUID, username: str, caller: Caller, runtime: RuntimeDep, disband: bool = False
) -> None:
    """A manager removes a member, or anyone leaves. If the last manager does, the longest-standing member takes over.

    The last member leaves only with `disband=true`, since the group and its folder go with them.
    """
    async with runtime.db.write() as transaction:
        if username.lower() == caller.username.lower():
            await membership.leave(transaction, group_id, caller.id, may_disband=disband)
        else:
            await membership.remove(transaction, group_id, username, by=caller)
