"""HTTP in, HTTP out."""

from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import BaseModel, ConfigDict

from modyard_chassis.web.dependencies import RuntimeDep, Viewer, inject, signed_in
from modyard_contracts.accounts import Identity, Scope
from modyard_votes.ballots import lifecycle
from modyard_votes.ballots.lifecycle import Standing
from modyard_votes.mod_read_model import KnownMods
from modyard_votes.tables import Value

router = APIRouter(prefix="/api/v1/mods/{mod}/vote", tags=["Votes"])

Voter = Annotated[Identity, signed_in(Scope.VOTE)]
Mods = Annotated[KnownMods, inject(KnownMods)]


class Vote(BaseModel):
    model_config = ConfigDict(extra="forbid")

    value: Value


@router.get("")
async def get_vote(mod: str, viewer: Viewer, mods: Mods, response: Response, runtime: RuntimeDep) -> Standing:
    """The caller's vote, or null, and the mod's totals."""
    seen = await mods.seen_by(viewer, mod)
    response.headers["Cache-Control"] = "no-store"
    async with runtime.db.connect() as connection:
        return await lifecycle.standing(connection, seen.id, viewer.id if viewer else None)


@router.put("")
async def cast_vote(mod: str, vote: Vote, voter: Voter, mods: Mods, runtime: RuntimeDep) -> Standing:
    """Vote on someone else's mod, or change the vote. Each user has one."""
    seen = await mods.seen_by(voter, mod)
    async with runtime.db.write() as transaction:
        return await lifecycle.cast(transaction, seen, voter, vote.value)


@router.delete("")
async def withdraw_vote(mod: str, voter: Voter, mods: Mods, runtime: RuntimeDep) -> Standing:
    """Take the vote back. Having none is no error."""
    seen = await mods.seen_by(voter, mod)
    async with runtime.db.write() as transaction:
        return await lifecycle.withdraw(transaction, seen, voter.id)
