"""Reading groups and their members. A user sees only the groups that they are in."""

from typing import Any
from uuid import UUID

from sqlalchemy import Select, func, select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased

from modyard_accounts.groups.policy import group_not_found
from modyard_accounts.groups.schemas import GroupMember, GroupSummary
from modyard_accounts.tables import Group, Member, User
from modyard_chassis.web.pagination import Page, Pagination, paginate


async def list_groups(session: AsyncSession, user_id: UUID, pagination: Pagination) -> Page[GroupSummary]:
    rows, total = await paginate(
        await session.connection(), _select_groups(user_id).order_by(Group.folded_name), pagination
    )
    return Page(items=[GroupSummary.model_validate(row) for row in rows], total=total)


async def get_group(session: AsyncSession, group_id: UUID, user_id: UUID) -> GroupSummary:
    row = (await session.execute(_select_groups(user_id).where(Group.id == group_id))).first()
    if row is None:
        raise group_not_found()
    return GroupSummary.model_validate(row)


async def list_members(
    session: AsyncSession, group_id: UUID, user_id: UUID, pagination: Pagination
) -> Page[GroupMember]:
    total = (await get_group(session, group_id, user_id)).member_count
    query = select(Member).join(User).where(Member.group_id == group_id)
    ordered = query.order_by(Member.manages.desc(), User.folded_name)
    members = await session.scalars(ordered.offset(pagination.offset).limit(pagination.per_page))
    return Page(items=[GroupMember.from_row(member) for member in members], total=total)


def _select_groups(user_id: UUID) -> Select[Any]:
    other_member = aliased(Member)
    count = select(func.count()).where(other_member.group_id == Group.id).scalar_subquery()
    columns: list[Any] = [Group.id, Group.name, Group.created_at, Member.manages, count.label("member_count")]
    return select(*columns).join_from(Group, Member).where(Member.user_id == user_id)
