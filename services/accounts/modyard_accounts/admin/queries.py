"""The admins' search for users."""

from sqlalchemy import ColumnElement, func, or_, select

from modyard_accounts.admin.schemas import UserFilter, UserRecord, UserSearch, UserStatus
from modyard_accounts.tables import User
from modyard_accounts.users.networks import hash_network
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import Page

_HAS_STATUS = {
    UserStatus.ACTIVE: User.suspended_at.is_(None),
    UserStatus.SUSPENDED: User.suspended_at.is_not(None),
    UserStatus.CLEANED_UP: User.cleanup_id.is_not(None),
}


def build_conditions(runtime: Runtime, user_filter: UserFilter) -> list[ColumnElement[bool]]:
    conditions = []
    if text := user_filter.q.lower():
        conditions.append(or_(User.folded_name.contains(text, autoescape=True), User.folded_email == text))
    if user_filter.role:
        conditions.append(User.role == user_filter.role.value)
    if user_filter.standing:
        conditions.append(_HAS_STATUS[user_filter.standing])
    if user_filter.joined_after:
        conditions.append(User.created_at >= user_filter.joined_after)
    if user_filter.joined_before:
        conditions.append(User.created_at < user_filter.joined_before)
    if network := user_filter.network:
        conditions.append(User.sign_up_network == (hash_network(runtime, network) or network))
    return conditions


async def search_users(runtime: Runtime, search: UserSearch) -> Page[UserRecord]:
    """An exact match of the name comes first. The others follow, newest first."""
    query = select(User).where(User.closed_at.is_(None), *build_conditions(runtime, search))
    ordered = query.order_by(User.folded_name != search.q.lower(), User.created_at.desc(), User.id)
    async with runtime.db.read() as session:
        total = await session.scalar(select(func.count()).select_from(query.subquery()))
        users = await session.scalars(ordered.offset(search.offset).limit(search.per_page))
        return Page(items=[UserRecord.model_validate(user) for user in users], total=total or 0)
