"""Casting and withdrawing votes. A vote is a `Ballot` row, and changes its mod's `VoteTotals` in one transaction."""

from uuid import UUID

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden
from modyard_chassis.user_status import refuse_cleaned_up
from modyard_contracts.access import may_vote
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import ModState
from modyard_contracts.votes import VoteCast, VoteTotalsChanged
from modyard_votes.ballots.schemas import VoteSummary
from modyard_votes.tables import Ballot, VoteTotals, VoteValue
from modyard_votes.young_accounts import YOUNG_VOTES


async def cast(transaction: Transaction, mod: ModState, voter: Identity, value: VoteValue) -> VoteSummary:
    if not may_vote(mod, voter):
        raise Forbidden("own_mod", "You cannot vote on your own mod.")
    if not mod.public:
        raise Conflict("mod_not_public", "This mod is not public. Vote on it once it is.")
    if (
        voter.is_young
        and await transaction.scalar(select(Ballot.value).filter_by(mod_id=mod.id, user_id=voter.id)) is None
    ):
        await YOUNG_VOTES.hit(transaction, voter)
    return await _store_vote(transaction, mod.id, voter.id, value)


async def withdraw(transaction: Transaction, mod: ModState, user_id: UUID) -> VoteSummary:
    return await _store_vote(transaction, mod.id, user_id, None)


async def _store_vote(transaction: Transaction, mod_id: UUID, user_id: UUID, value: VoteValue | None) -> VoteSummary:
    tally = await _lock_tally(transaction, mod_id)
    await refuse_cleaned_up(transaction, user_id)
    ballot = await transaction.get(Ballot, (mod_id, user_id))
    # A ballot can still be void here while a cleanup is being undone.
    previous = ballot.counted_value if ballot else None
    if ballot is None:
        if value:
            transaction.add(Ballot(mod_id=mod_id, user_id=user_id, value=value, cast_at=now()))
    elif value is None:
        await transaction.delete(ballot)
    elif value != previous:
        ballot.value, ballot.cast_at, ballot.void = value, now(), False
    if value != previous:
        update_tally(transaction, tally, user_id, previous, value)
    return VoteSummary(value=value, rating_up=tally.up, rating_down=tally.down)


def update_tally(
    transaction: Transaction,
    tally: VoteTotals,
    user_id: UUID,
    previous: VoteValue | None,
    value: VoteValue | None,
    *,
    by_cleanup: bool = False,
) -> None:
    """Count a user's changed vote in a locked tally, and emit the events."""
    tally.up += (value == "up") - (previous == "up")
    tally.down += (value == "down") - (previous == "down")
    tally.revision += 1
    mod_id, revision = tally.mod_id, tally.revision
    transaction.emit(VoteCast(mod_id=mod_id, user_id=user_id, revision=revision, value=value, by_cleanup=by_cleanup))
    transaction.emit(VoteTotalsChanged(mod_id=mod_id, revision=revision, up=tally.up, down=tally.down))


async def _lock_tally(transaction: Transaction, mod_id: UUID) -> VoteTotals:
    """The lock serializes the votes on one mod, so that its totals are exact and their revisions are in order."""
    if tally := await transaction.get(VoteTotals, mod_id, with_for_update=True):
        return tally
    await transaction.execute(transaction.upsert(VoteTotals).values(mod_id=mod_id).on_conflict_do_nothing())
    return await transaction.get_one(VoteTotals, mod_id, with_for_update=True)
