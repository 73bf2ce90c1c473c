"""Voiding a cleaned-up user's votes and hiding their posts, and undoing that. Nothing is deleted.

The work is split into short transactions, so a user with thousands of votes holds up nobody. Their reports need no
work, because the queries leave them out.
"""

from collections.abc import Sequence
from uuid import UUID

from sqlalchemy import select, union

from modyard_chassis.database.engine import Database
from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import is_cleaned_up, lock_is_cleaned_up, store_user_status
from modyard_contracts.accounts import UserStatusChanged
from modyard_votes.ballots.lifecycle import update_tally
from modyard_votes.posts.placeholders import update_placeholders
from modyard_votes.posts.totals import count_post, lock_discussion
from modyard_votes.tables import Ballot, Post, VoteTotals

_BATCH_SIZE = 50

_BALLOT_IS_OUTDATED = Ballot.void != is_cleaned_up(Ballot.user_id)
_POST_IS_OUTDATED = Post.author_id.is_not(None) & (Post.hidden != is_cleaned_up(Post.author_id))


async def on_user_status_changed(runtime: Runtime, event: UserStatusChanged) -> None:
    await store_user_status(runtime.db, event)
    await apply_user_status(runtime.db, event.user_id)


async def apply_user_status(database: Database, user_id: UUID) -> None:
    """Bring the user's ballots and posts in line with their stored status."""
    async with database.connect() as connection:
        ballots = select(Ballot.mod_id).where(Ballot.user_id == user_id, _BALLOT_IS_OUTDATED)
        voted_on = (await connection.scalars(ballots)).all()
        posts: dict[UUID, list[UUID]] = {}
        for post in await connection.execute(
            select(Post.id, Post.mod_id).where(Post.author_id == user_id, _POST_IS_OUTDATED)
        ):
            posts.setdefault(post.mod_id, []).append(post.id)
    for batch in _split(voted_on):
        await _update_ballots(database, user_id, batch)
    for mod_id, post_ids in posts.items():
        for batch in _split(post_ids):
            await _update_posts(database, user_id, mod_id, batch)


async def find_outdated_users(database: Database) -> Sequence[UUID]:
    """Find the users whose ballots or posts do not match their stored status."""
    voters, writers = select(Ballot.user_id).where(_BALLOT_IS_OUTDATED), select(Post.author_id).where(_POST_IS_OUTDATED)
    async with database.connect() as connection:
        return (await connection.scalars(union(voters, writers))).all()


def _split(ids: Sequence[UUID]) -> list[Sequence[UUID]]:
    return [ids[start : start + _BATCH_SIZE] for start in range(0, len(ids), _BATCH_SIZE)]


async def _update_ballots(database: Database, user_id: UUID, mod_ids: Sequence[UUID]) -> None:
    async with database.write() as transaction:
        # Rows are locked in id order, so that two cleanups cannot deadlock.
        locked = select(VoteTotals).where(VoteTotals.mod_id.in_(mod_ids)).order_by(VoteTotals.mod_id).with_for_update()
        tallies = {tally.mod_id: tally for tally in await transaction.scalars(locked)}
        void = await lock_is_cleaned_up(transaction, user_id)
        outdated = select(Ballot).where(Ballot.user_id == user_id, Ballot.mod_id.in_(tallies), Ballot.void != void)
        for ballot in (await transaction.scalars(outdated)).all():
            previous, ballot.void = ballot.counted_value, void
            update_tally(transaction, tallies[ballot.mod_id], user_id, previous, ballot.counted_value, by_cleanup=True)


async def _update_posts(database: Database, user_id: UUID, mod_id: UUID, post_ids: Sequence[UUID]) -> None:
    async with lock_discussion(database, mod_id) as (transaction, discussion):
        hidden = await lock_is_cleaned_up(transaction, user_id)
        outdated = select(Post).where(Post.id.in_(post_ids), Post.author_id == user_id, Post.hidden != hidden)
        posts = (await transaction.scalars(outdated)).all()
        for post in posts:
            post.hidden, post.listed = hidden, not hidden
            count_post(discussion, post, -1 if hidden else 1)
        for thread in {post.thread or post.id for post in posts if post.kind == "comment"}:
            await update_placeholders(transaction, thread)
