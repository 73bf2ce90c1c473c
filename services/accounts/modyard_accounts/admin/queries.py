"""The admins' search for users."""

from sqlalchemy import func, or_, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.admin.schemas import UserRecord, UserSearch, UserStatus
from modyard_accounts.tables import User
from modyard_chassis.web.pagination import Page


async def search_users(session: AsyncSession, search: UserSearch) -> Page[UserRecord]:
    """An exact match of the name comes first. The others follow, newest first."""
    text = search.q.lower()
    query = select(User).where(User.closed_at.is_(None))
    if text:
        query = query.where(or_(User.folded_name.contains(text, autoescape=True), User.folded_email == text))
    if search.role:
        query = query.where(User.role == search.role.value)
    if search.standing is UserStatus.ACTIVE:
        query = query.where(User.suspended_at.is_(None))
    elif search.standing is UserStatus.SUSPENDED:
        query = query.where(User.suspended_at.is_not(None))
    total = await session.scalar(select(func.count()).select_from(query.subquery()))
    ordered = query.order_by(User.folded_name != text, User.created_at.desc(), User.id)
    users = await session.scalars(ordered.offset(search.offset).limit(search.per_page))
    return Page(items=[UserRecord.model_validate(user) for user in users], total=total or 0)
