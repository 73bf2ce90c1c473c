"""Reading cleanups, and finding the users whom one could cover.

Closed accounts are included throughout, because their votes still count.
"""

from datetime import timedelta
from uuid import UUID

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_accounts.admin.queries import build_conditions
from modyard_accounts.admin.schemas import UserFilter
from modyard_accounts.cleanups.schemas import (
    Candidate,
    CandidateSearch,
    CleanedUser,
    CleanupRecord,
    NetworkSearch,
    SignUpNetwork,
)
from modyard_accounts.tables import Cleanup, CleanupEntry, User
from modyard_chassis.database.columns import now
from modyard_chassis.problems import Invalid, NotFound
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_contracts.accounts import Role

_MIN_SIGN_UPS = 3

_RECORDS = (
    select(
        *Cleanup.__table__.columns,
        func.count().label("users"),
        func.count(CleanupEntry.undone_at).label("undone"),
        func.min(User.username).label("first_username"),
    )
    .join(CleanupEntry, CleanupEntry.cleanup_id == Cleanup.id)
    .join(User, User.id == CleanupEntry.user_id)
    .group_by(Cleanup.id)
)


def build_candidate_conditions(runtime: Runtime, user_filter: UserFilter) -> list[ColumnElement[bool]]:
    """A filter never matches staff, and so never the admin who uses it."""
    if not (user_filter.joined_after or user_filter.network):
        detail = "Give the time from which the users joined, or their network. Without either, anybody could match."
        raise Invalid("filter_too_wide", detail)
    return [*build_conditions(runtime, user_filter), User.role == Role.MEMBER.value, User.cleanup_id.is_(None)]


async def list_candidates(runtime: Runtime, search: CandidateSearch) -> Page[Candidate]:
    query = select(*(getattr(User, name) for name in Candidate.model_fields))
    query = query.where(*build_candidate_conditions(runtime, search)).order_by(User.created_at, User.id)
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, search)
    return Page(items=[Candidate.model_validate(row) for row in rows], total=total)


async def list_cleanups(connection: AsyncConnection, pagination: Pagination) -> Page[CleanupRecord]:
    rows, total = await paginate(connection, _RECORDS.order_by(Cleanup.created_at.desc(), Cleanup.id), pagination)
    return Page(items=[CleanupRecord.model_validate(row) for row in rows], total=total)


async def load_cleanup(connection: AsyncConnection, cleanup_id: UUID) -> CleanupRecord:
    row = (await connection.execute(_RECORDS.where(Cleanup.id == cleanup_id))).first()
    if row is None:
        raise NotFound("cleanup_not_found", "There is no such cleanup.")
    return CleanupRecord.model_validate(row)


async def list_cleaned_users(
    connection: AsyncConnection, cleanup_id: UUID, pagination: Pagination
) -> Page[CleanedUser]:
    await load_cleanup(connection, cleanup_id)
    query = select(User.username, User.created_at, User.closed_at, CleanupEntry.undone_at)
    query = query.join(CleanupEntry).where(CleanupEntry.cleanup_id == cleanup_id).order_by(User.folded_name)
    rows, total = await paginate(connection, query, pagination)
    return Page(items=[CleanedUser.model_validate(row) for row in rows], total=total)


async def list_busy_networks(connection: AsyncConnection, search: NetworkSearch) -> Page[SignUpNetwork]:
    """Networks that were cleaned up are listed last, so that they do not hide the next wave."""
    cleaned_up = func.count(User.cleanup_id)
    query = (
        select(
            User.sign_up_network.label("id"),
            func.count().label("sign_ups"),
            cleaned_up.label("cleaned_up"),
            func.min(User.created_at).label("first_at"),
            func.max(User.created_at).label("last_at"),
        )
        .where(User.sign_up_network.is_not(None), User.created_at >= now() - timedelta(days=search.days))
        .group_by(User.sign_up_network)
        .having(func.count() >= _MIN_SIGN_UPS)
        .order_by((func.count() - cleaned_up).desc(), User.sign_up_network)
    )
    rows, total = await paginate(connection, query, search)
    return Page(items=[SignUpNetwork.model_validate(row) for row in rows], total=total)
