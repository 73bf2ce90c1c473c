"""What `modyard check` is to find: totals that are the sums of the ballots and the posts."""

from functools import partial
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, ScalarSelect, func, select

from modyard_chassis.database.engine import Database
from modyard_contracts.inventory import Finding, Inventory, ModTotals
from modyard_contracts.votes import DiscussionTotalsChanged, VoteTotalsChanged
from modyard_votes.posts.totals import changing
from modyard_votes.tables import Ballot, Discussion, Post, Tally


def _ballots(value: str) -> ScalarSelect[int]:
    return select(func.count()).where(Ballot.mod_id == Tally.mod_id, Ballot.value == value).scalar_subquery()


def _posts(total: ColumnElement[Any], kind: str) -> ScalarSelect[int]:
    return (
        select(total).where(Post.mod_id == Discussion.mod_id, Post.kind == kind, Post.gone.is_(None)).scalar_subquery()
    )


_VOTES = select(Tally, _ballots("up"), _ballots("down"))
_POSTS = select(
    Discussion,
    _posts(func.count(), "comment"),
    _posts(func.count(), "review"),
    _posts(func.coalesce(func.sum(Post.stars), 0), "review"),
)


async def take_inventory(database: Database) -> Inventory:
    found = Inventory()
    async with database.read() as session:
        for tally, up, down in await session.execute(_VOTES):
            values = {"rating_up": tally.up, "rating_down": tally.down}
            found.totals.append(ModTotals(VoteTotalsChanged.type, tally.mod_id, tally.revision, values))
            if (tally.up, tally.down) != (up, down):
                text = f"its votes stand at {tally.up} up and {tally.down} down, but the ballots make {up} and {down}"
                repair = partial(_recount_votes, database, tally.mod_id)
                found.findings.append(Finding("miscounted", "votes", text, tally.mod_id, repair))
        for kept, comments, reviews, stars in await session.execute(_POSTS):
            values = {name: getattr(kept, name) for name in ("comments", "comments_enabled", "reviews", "stars")}
            found.totals.append(ModTotals(DiscussionTotalsChanged.type, kept.mod_id, kept.revision, values))
            if (kept.comments, kept.reviews, kept.star_sum) != (comments, reviews, stars):
                text = (
                    f"its discussion stands at {kept.comments} comments, {kept.reviews} reviews and {kept.star_sum} "
                    f"stars, but the posts make {comments}, {reviews} and {stars}"
                )
                repair = partial(_recount_posts, database, kept.mod_id)
                found.findings.append(Finding("miscounted", "discussion", text, kept.mod_id, repair))
    return found


async def _recount_votes(database: Database, mod_id: UUID) -> None:
    async with database.write() as transaction:
        if tally := await transaction.get(Tally, mod_id, with_for_update=True):
            _, tally.up, tally.down = (await transaction.execute(_VOTES.where(Tally.mod_id == mod_id))).one()
            tally.revision += 1
            transaction.emit(VoteTotalsChanged(mod_id=mod_id, revision=tally.revision, up=tally.up, down=tally.down))


async def _recount_posts(database: Database, mod_id: UUID) -> None:
    async with changing(database, mod_id) as (transaction, discussion):
        _, comments, reviews, stars = (await transaction.execute(_POSTS.where(Discussion.mod_id == mod_id))).one()
        discussion.comments, discussion.reviews, discussion.star_sum = comments, reviews, int(stars)
