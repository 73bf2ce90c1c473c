"""Reading a user's linked identities."""

from uuid import UUID

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.tables import IdentityLink


async def list_links(session: AsyncSession, user_id: UUID) -> list[IdentityLink]:
    query = select(IdentityLink).where(IdentityLink.user_id == user_id).order_by(IdentityLink.linked_at)
    return list(await session.scalars(query))
