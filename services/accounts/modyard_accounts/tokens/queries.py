"""Reading a user's API tokens."""

from uuid import UUID

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_accounts.tables import Token
from modyard_accounts.tokens.schemas import TokenSummary
from modyard_chassis.web.pagination import Page, Pagination


async def count_tokens(session: AsyncSession, user_id: UUID) -> int:
    return await session.scalar(select(func.count()).where(Token.user_id == user_id)) or 0


async def list_tokens(session: AsyncSession, user_id: UUID, pagination: Pagination) -> Page[TokenSummary]:
    query = select(Token).where(Token.user_id == user_id).order_by(Token.created_at.desc(), Token.id)
    tokens = await session.scalars(query.offset(pagination.offset).limit(pagination.per_page))
    items = [TokenSummary.model_validate(token) for token in tokens]
    return Page(items=items, total=await count_tokens(session, user_id))
