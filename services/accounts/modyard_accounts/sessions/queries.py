"""Reading a user's sessions."""

from uuid import UUID

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.sessions.schemas import SessionSummary
from modyard_accounts.tables import BrowserSession
from modyard_chassis.database.columns import now
from modyard_chassis.web.pagination import Page, Pagination


async def list_sessions(
    session: AsyncSession, user_id: UUID, current_digest: str, pagination: Pagination
) -> Page[SessionSummary]:
    conditions = BrowserSession.user_id == user_id, BrowserSession.expires_at > now()
    last_used = func.coalesce(BrowserSession.last_used_at, BrowserSession.began_at)
    order = BrowserSession.digest != current_digest, last_used.desc(), BrowserSession.digest
    query = select(BrowserSession).where(*conditions).order_by(*order)
    items = [
        SessionSummary(
            id=row.id,
            browser=row.browser,
            system=row.system,
            began_at=row.began_at,
            last_used_at=row.last_used_at,
            expires_at=row.expires_at,
            current=row.digest == current_digest,
        )
        for row in await session.scalars(query.offset(pagination.offset).limit(pagination.per_page))
    ]
    return Page(items=items, total=await session.scalar(select(func.count()).where(*conditions)) or 0)
