"""Handlers of the internal calls from other services and from the operator's commands."""

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import rebuild_user_statuses
from modyard_contracts.rebuilding import Rebuild, Rebuilt, Totals, TotalsRequest
from modyard_contracts.votes import DiscussionTotalsChanged, VoteTotalsChanged
from modyard_votes.cleanup.subscribers import apply_user_status, find_outdated_users
from modyard_votes.mod_read_model import ModReadModel
from modyard_votes.tables import Discussion, VoteTotals


async def get_vote_totals(runtime: Runtime, request: TotalsRequest) -> Totals[VoteTotalsChanged]:
    async with runtime.db.read() as session:
        rows = (await session.scalars(select(VoteTotals).where(VoteTotals.mod_id.in_(request.mods)))).all()
    return Totals[VoteTotalsChanged].model_validate({"items": rows}, from_attributes=True)


async def get_discussion_totals(runtime: Runtime, request: TotalsRequest) -> Totals[DiscussionTotalsChanged]:
    async with runtime.db.read() as session:
        rows = (await session.scalars(select(Discussion).where(Discussion.mod_id.in_(request.mods)))).all()
    return Totals[DiscussionTotalsChanged].model_validate({"items": rows}, from_attributes=True)


async def rebuild_read_model(runtime: Runtime, _: Rebuild) -> Rebuilt:
    copies = await runtime.get(ModReadModel).rebuild(), await rebuild_user_statuses(runtime)
    for user_id in await find_outdated_users(runtime.db):
        await apply_user_status(runtime.db, user_id)
    return Rebuilt(copies=copies)
