"""Reading a user's vote and a mod's totals."""

from uuid import UUID

from sqlalchemy import and_, select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_votes.ballots.schemas import VoteSummary
from modyard_votes.tables import Ballot, VoteTotals


async def get_vote_summary(connection: AsyncConnection, mod_id: UUID, user_id: UUID | None) -> VoteSummary:
    is_users_ballot = and_(Ballot.mod_id == VoteTotals.mod_id, Ballot.user_id == user_id, ~Ballot.void)
    query = (
        select(Ballot.value, VoteTotals.up, VoteTotals.down).select_from(VoteTotals).outerjoin(Ballot, is_users_ballot)
    )
    value, up, down = (await connection.execute(query.where(VoteTotals.mod_id == mod_id))).first() or (None, 0, 0)
    return VoteSummary(value=value, rating_up=up, rating_down=down)
