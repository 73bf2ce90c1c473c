"""A mod's discussion as a whole: its lock and its totals."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from uuid import UUID

from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.database.engine import Database, Transaction
from modyard_contracts.votes import DiscussionTotalsChanged
from modyard_votes.posts.schemas import DiscussionView
from modyard_votes.tables import Discussion


@asynccontextmanager
async def changing(database: Database, mod_id: UUID) -> AsyncIterator[tuple[Transaction, Discussion]]:
    """Changes to one mod's posts take turns, so the totals are exact. New totals are announced with the commit."""
    async with database.write() as transaction:
        discussion = await transaction.get(Discussion, mod_id, with_for_update=True)
        if discussion is None:
            await transaction.execute(transaction.upsert(Discussion).values(mod_id=mod_id).on_conflict_do_nothing())
            discussion = await transaction.get_one(Discussion, mod_id, with_for_update=True)
        before = _totals(discussion)
        yield transaction, discussion
        if _totals(discussion) != before:
            discussion.revision += 1
            transaction.emit(_totals(discussion))


async def discussion_of(session: AsyncSession, mod_id: UUID) -> DiscussionView:
    return DiscussionView.model_validate(await session.get(Discussion, mod_id) or {})


def _totals(discussion: Discussion) -> DiscussionTotalsChanged:
    return DiscussionTotalsChanged.model_validate(discussion, from_attributes=True)
