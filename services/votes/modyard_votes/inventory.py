"""The checks for `modyard check`: each mod's stored totals must match its ballots and posts."""

from functools import partial
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, ScalarSelect, func, select

from modyard_chassis.database.engine import Database
from modyard_contracts.inventory import Finding, Inventory, ModTotals
from modyard_contracts.votes import DiscussionTotalsChanged, VoteTotalsChanged
from modyard_votes.cleanup.subscribers import apply_user_status, find_outdated_users
from modyard_votes.posts.totals import lock_discussion
from modyard_votes.tables import Ballot, Discussion, Post, VoteTotals


def _count_ballots(value: str) -> ScalarSelect[int]:
    return (
        select(func.count())
        .where(Ballot.mod_id == VoteTotals.mod_id, Ballot.value == value, ~Ballot.void)
        .scalar_subquery()
    )


def _aggregate_posts(aggregate: ColumnElement[Any], kind: str) -> ScalarSelect[int]:
    return (
        select(aggregate)
        .where(Post.mod_id == Discussion.mod_id, Post.kind == kind, Post.gone.is_(None), ~Post.hidden)
        .scalar_subquery()
    )


_VOTE_COUNTS = select(VoteTotals, _count_ballots("up"), _count_ballots("down"))
_POST_COUNTS = select(
    Discussion,
    _aggregate_posts(func.count(), "comment"),
    _aggregate_posts(func.count(), "review"),
    _aggregate_posts(func.coalesce(func.sum(Post.stars), 0), "review"),
)


async def take_inventory(database: Database) -> Inventory:
    inventory = Inventory()
    async with database.read() as session:
        for tally, up, down in await session.execute(_VOTE_COUNTS):
            values = {"rating_up": tally.up, "rating_down": tally.down}
            inventory.totals.append(ModTotals(VoteTotalsChanged.type, tally.mod_id, tally.revision, values))
            if (tally.up, tally.down) != (up, down):
                text = f"its votes stand at {tally.up} up and {tally.down} down, but the ballots make {up} and {down}"
                repair = partial(_recount_votes, database, tally.mod_id)
                inventory.findings.append(Finding("miscounted", "votes", text, tally.mod_id, repair))
        for discussion, comments, reviews, stars in await session.execute(_POST_COUNTS):
            names = "comments", "comments_enabled", "reviews", "stars", "stars_mean"
            values = {name: getattr(discussion, name) for name in names}
            inventory.totals.append(
                ModTotals(DiscussionTotalsChanged.type, discussion.mod_id, discussion.revision, values)
            )
            if (discussion.comments, discussion.reviews, discussion.star_sum) != (comments, reviews, stars):
                text = (
                    f"its discussion stands at {discussion.comments} comments, {discussion.reviews} reviews and "
                    f"{discussion.star_sum} stars, but the posts make {comments}, {reviews} and {stars}"
                )
                repair = partial(_recount_posts, database, discussion.mod_id)
                inventory.findings.append(Finding("miscounted", "discussion", text, discussion.mod_id, repair))
    for user_id in await find_outdated_users(database):
        text = f"a cleanup, or its undoing, has not reached all votes and posts of the user {user_id}"
        repair = partial(apply_user_status, database, user_id)
        inventory.findings.append(Finding("miscounted", f"cleanup of {user_id}", text, repair=repair))
    return inventory


async def _recount_votes(database: Database, mod_id: UUID) -> None:
    async with database.write() as transaction:
        if tally := await transaction.get(VoteTotals, mod_id, with_for_update=True):
            _, tally.up, tally.down = (await transaction.execute(_VOTE_COUNTS.where(VoteTotals.mod_id == mod_id))).one()
            tally.revision += 1
            transaction.emit(VoteTotalsChanged(mod_id=mod_id, revision=tally.revision, up=tally.up, down=tally.down))


async def _recount_posts(database: Database, mod_id: UUID) -> None:
    async with lock_discussion(database, mod_id) as (transaction, discussion):
        _, comments, reviews, stars = (await transaction.execute(_POST_COUNTS.where(Discussion.mod_id == mod_id))).one()
        discussion.comments, discussion.reviews, discussion.star_sum = comments, reviews, int(stars)
