"""What other services, and the operator's commands, ask of votes."""

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_contracts.rebuilding import Rebuild, Rebuilt, Totals, TotalsRequest
from modyard_contracts.votes import DiscussionTotalsChanged, VoteTotalsChanged
from modyard_votes.mod_read_model import KnownMods
from modyard_votes.tables import Discussion, Tally


async def vote_totals(runtime: Runtime, request: TotalsRequest) -> Totals[VoteTotalsChanged]:
    async with runtime.db.read() as session:
        found = (await session.scalars(select(Tally).where(Tally.mod_id.in_(request.mods)))).all()
    return Totals[VoteTotalsChanged].model_validate({"items": found}, from_attributes=True)


async def discussion_totals(runtime: Runtime, request: TotalsRequest) -> Totals[DiscussionTotalsChanged]:
    async with runtime.db.read() as session:
        found = (await session.scalars(select(Discussion).where(Discussion.mod_id.in_(request.mods)))).all()
    return Totals[DiscussionTotalsChanged].model_validate({"items": found}, from_attributes=True)


async def rebuild(runtime: Runtime, _: Rebuild) -> Rebuilt:
    return Rebuilt(copies=(await runtime.get(KnownMods).rebuild(),))
