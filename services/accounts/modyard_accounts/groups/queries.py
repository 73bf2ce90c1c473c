"""Reading groups and their members. A user sees only the groups that they are in."""

from typing import Any
from uuid import UUID

from sqlalchemy import Select, func, select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased

from modyard_accounts.groups.policy import group_not_found, is_in_force
from modyard_accounts.groups.schemas import BlockView, GroupDetails, GroupFilters, GroupMember, GroupSummary
from modyard_accounts.tables import Block, Group, Member, User
from modyard_chassis.web.pagination import Page, Pagination, paginate


async def list_groups(session: AsyncSession, user_id: UUID, filters: GroupFilters) -> Page[GroupSummary]:
    """Invitations come last, so they cannot push the user's own groups off the first page."""
    query = _select_groups(user_id).order_by(Member.invited_by.is_not(None), Group.folded_name)
    if filters.accepted_only:
        query = query.where(Member.invited_by.is_(None))
    rows, total = await paginate(await session.connection(), query, filters)
    return Page(items=[GroupSummary.model_validate(row) for row in rows], total=total)


async def list_invitations(session: AsyncSession, user_id: UUID, pagination: Pagination) -> Page[GroupDetails]:
    query = _select_groups(user_id).where(Member.invited_by.is_not(None)).order_by(Member.joined_at.desc(), Group.id)
    rows, total = await paginate(await session.connection(), query, pagination)
    return Page(items=[GroupDetails.model_validate(row) for row in rows], total=total)


async def list_blocks(session: AsyncSession, user_id: UUID, pagination: Pagination) -> Page[BlockView]:
    query = select(Block).where(Block.user_id == user_id).order_by(Block.created_at.desc(), Block.blocked_id)
    rows, total = await paginate(await session.connection(), query, pagination)
    return Page(items=[BlockView.model_validate(row) for row in rows], total=total)


async def get_group(session: AsyncSession, group_id: UUID, user_id: UUID) -> GroupDetails:
    row = (await session.execute(_select_groups(user_id).where(Group.id == group_id))).first()
    if row is None:
        raise group_not_found()
    return GroupDetails.model_validate(row)


async def list_members(
    session: AsyncSession, group_id: UUID, user_id: UUID, pagination: Pagination
) -> Page[GroupMember]:
    total = (await get_group(session, group_id, user_id)).member_count
    query = select(Member).join(User).where(Member.group_id == group_id, is_in_force())
    ordered = query.order_by(Member.manages.desc(), User.folded_name)
    members = await session.scalars(ordered.offset(pagination.offset).limit(pagination.per_page))
    return Page(items=[GroupMember.from_row(member) for member in members], total=total)


def _select_groups(user_id: UUID) -> Select[Any]:
    other_member = aliased(Member)
    count = select(func.count()).where(other_member.group_id == Group.id, is_in_force(other_member)).scalar_subquery()
    columns: list[Any] = [Group.id, Group.name, Group.created_at, Member.manages, count.label("member_count")]
    query = select(*columns, User.username.label("invited_by")).join_from(Group, Member)
    return query.outerjoin(User, User.id == Member.invited_by).where(Member.user_id == user_id, is_in_force())
