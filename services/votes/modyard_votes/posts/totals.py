"""Keeping the totals of a mod's comments and reviews exact."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Literal
from uuid import UUID

from modyard_chassis.database.engine import Database, Transaction
from modyard_contracts.votes import DiscussionTotalsChanged
from modyard_votes.tables import Discussion, Post


@asynccontextmanager
async def lock_discussion(database: Database, mod_id: UUID) -> AsyncIterator[tuple[Transaction, Discussion]]:
    """Open a transaction that holds the lock on a mod's discussion, and emit an event if it changes the totals.

    The lock serializes the changes to one mod's posts, so that its totals are exact.
    """
    async with database.write() as transaction:
        discussion = await transaction.get(Discussion, mod_id, with_for_update=True)
        if discussion is None:
            await transaction.execute(transaction.upsert(Discussion).values(mod_id=mod_id).on_conflict_do_nothing())
            discussion = await transaction.get_one(Discussion, mod_id, with_for_update=True)
        before = _build_totals_event(discussion)
        yield transaction, discussion
        if _build_totals_event(discussion) != before:
            discussion.revision += 1
            transaction.emit(_build_totals_event(discussion))


def count_post(discussion: Discussion, post: Post, change: Literal[1, -1]) -> None:
    """Add a post to the totals, or take it out."""
    if post.stars is None:
        discussion.comments += change
    else:
        discussion.reviews += change
        discussion.star_sum += change * post.stars


def _build_totals_event(discussion: Discussion) -> DiscussionTotalsChanged:
    return DiscussionTotalsChanged.model_validate(discussion, from_attributes=True)
