"""What members see of their groups."""

from typing import Any
from uuid import UUID

from sqlalchemy import Select, func, select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased

from modyard_accounts.groups.policy import no_such_group
from modyard_accounts.groups.schemas import GroupMember, GroupSummary
from modyard_accounts.tables import Group, Member, User
from modyard_chassis.web.pagination import Page, Pagination, paginate


async def groups(session: AsyncSession, user_id: UUID, paging: Pagination) -> Page[GroupSummary]:
    rows, total = await paginate(await session.connection(), _seen_by(user_id).order_by(Group.folded_name), paging)
    return Page(items=[GroupSummary.model_validate(row) for row in rows], total=total)


async def group(session: AsyncSession, group_id: UUID, user_id: UUID) -> GroupSummary:
    row = (await session.execute(_seen_by(user_id).where(Group.id == group_id))).first()
    if row is None:
        raise no_such_group()
    return GroupSummary.model_validate(row)


async def members(session: AsyncSession, group_id: UUID, user_id: UUID, paging: Pagination) -> Page[GroupMember]:
    total = (await group(session, group_id, user_id)).member_count
    query = select(Member).join(User).where(Member.group_id == group_id)
    ordered = query.order_by(Member.manages.desc(), User.folded_name)
    found = await session.scalars(ordered.offset(paging.offset).limit(paging.per_page))
    return Page(items=[GroupMember.of(member) for member in found], total=total)


def _seen_by(user_id: UUID) -> Select[Any]:
    fellow = aliased(Member)
    count = select(func.count()).where(fellow.group_id == Group.id).scalar_subquery()
    columns: list[Any] = [Group.id, Group.name, Group.created_at, Member.manages, count.label("member_count")]
    return select(*columns).join_from(Group, Member).where(Member.user_id == user_id)
