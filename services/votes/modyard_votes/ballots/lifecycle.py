"""The rules: cast, withdraw, tally."""

from uuid import UUID

from pydantic import BaseModel
from sqlalchemy import and_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden
from modyard_contracts.access import may_vote
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import ModState
from modyard_contracts.votes import VoteCast, VoteTotalsChanged
from modyard_votes.tables import Ballot, Tally, Value


class Standing(BaseModel):
    """The caller's vote, and the mod's totals with it."""

    value: Value | None
    rating_up: int
    rating_down: int


async def cast(transaction: Transaction, mod: ModState, voter: Identity, value: Value) -> Standing:
    if not may_vote(mod, voter):
        raise Forbidden("own_mod", "You cannot vote on your own mod.")
    if not mod.public:
        raise Conflict("mod_not_public", "This mod is not public. Vote on it once it is.")
    return await _record(transaction, mod.id, voter.id, value)


async def withdraw(transaction: Transaction, mod: ModState, user_id: UUID) -> Standing:
    return await _record(transaction, mod.id, user_id, None)


async def standing(connection: AsyncConnection, mod_id: UUID, user_id: UUID | None) -> Standing:
    theirs = and_(Ballot.mod_id == Tally.mod_id, Ballot.user_id == user_id)
    query = select(Ballot.value, Tally.up, Tally.down).select_from(Tally).outerjoin(Ballot, theirs)
    value, up, down = (await connection.execute(query.where(Tally.mod_id == mod_id))).first() or (None, 0, 0)
    return Standing(value=value, rating_up=up, rating_down=down)


async def _record(transaction: Transaction, mod_id: UUID, user_id: UUID, value: Value | None) -> Standing:
    tally = await _locked_tally(transaction, mod_id)
    ballot = await transaction.get(Ballot, (mod_id, user_id))
    before = ballot.value if ballot else None
    if value != before:
        if value is None:
            await transaction.delete(ballot)
        elif ballot:
            ballot.value, ballot.cast_at = value, now()
        else:
            transaction.add(Ballot(mod_id=mod_id, user_id=user_id, value=value, cast_at=now()))
        tally.up += (value == "up") - (before == "up")
        tally.down += (value == "down") - (before == "down")
        tally.revision += 1
        transaction.emit(VoteCast(mod_id=mod_id, user_id=user_id, revision=tally.revision, value=value))
        transaction.emit(VoteTotalsChanged(mod_id=mod_id, revision=tally.revision, up=tally.up, down=tally.down))
    return Standing(value=value, rating_up=tally.up, rating_down=tally.down)


async def _locked_tally(transaction: Transaction, mod_id: UUID) -> Tally:
    """Votes on one mod take turns from here to the commit, so the totals are exact and revisions are in order."""
    if tally := await transaction.get(Tally, mod_id, with_for_update=True):
        return tally
    await transaction.execute(transaction.upsert(Tally).values(mod_id=mod_id).on_conflict_do_nothing())
    return await transaction.get_one(Tally, mod_id, with_for_update=True)
