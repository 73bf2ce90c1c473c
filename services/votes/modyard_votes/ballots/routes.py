"""Routes for reading, casting and withdrawing a vote."""

from typing import Annotated

from fastapi import APIRouter, Response

from modyard_chassis.web.dependencies import RuntimeDep, Viewer, inject
from modyard_contracts.access import viewer_of
from modyard_votes.ballots import lifecycle, queries
from modyard_votes.ballots.schemas import Vote, VoteSummary
from modyard_votes.dependencies import Player
from modyard_votes.mod_read_model import ModReadModel

router = APIRouter(prefix="/api/v1/mods/{mod}/vote", tags=["Votes"])

Mods = Annotated[ModReadModel, inject(ModReadModel)]


@router.get("")
async def get_vote(mod: str, viewer: Viewer, mods: Mods, response: Response, runtime: RuntimeDep) -> VoteSummary:
    """Get the mod's totals, and the caller's vote or null."""
    state = await mods.load_visible(mod, viewer)
    response.headers["Cache-Control"] = "no-store"
    voter = viewer_of(state, viewer)
    async with runtime.db.connect() as connection:
        return await queries.get_vote_summary(connection, state.id, voter.id if voter else None)


@router.put("")
async def cast_vote(mod: str, body: Vote, voter: Player, mods: Mods, runtime: RuntimeDep) -> VoteSummary:
    """Vote on someone else's mod, or change the vote. Each user has one vote on a mod."""
    state = await mods.load_visible(mod, voter)
    async with runtime.db.write() as transaction:
        return await lifecycle.cast(transaction, state, voter, body.value)


@router.delete("")
async def withdraw_vote(mod: str, voter: Player, mods: Mods, runtime: RuntimeDep) -> VoteSummary:
    """Withdraw the caller's vote. It is not an error if there is none."""
    state = await mods.load_visible(mod, voter)
    async with runtime.db.write() as transaction:
        return await lifecycle.withdraw(transaction, state, voter.id)
