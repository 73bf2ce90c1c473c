"""An admin hides a mod, and only an admin can show it again."""

from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from modyard_chassis.text.fields import Paragraphs
from modyard_chassis.web.dependencies import Admin, RuntimeDep
from modyard_mods.access import locked_for
from modyard_mods.catalogue.routes import shown
from modyard_mods.catalogue.views import ModView
from modyard_mods.moderation.log import note
from modyard_mods.revisions import record

router = APIRouter(prefix="/api/v1/mods/{mod}/takedown", tags=["Moderation"])


class Reason(BaseModel, extra="forbid"):
    reason: Annotated[Paragraphs, Field(min_length=1, max_length=5000, description="The author sees it.")]


@router.put("", response_model=ModView)
async def take_mod_down(runtime: RuntimeDep, admin: Admin, mod: str, given: Reason) -> Response:
    """Hide a mod from everyone but its author, whatever the author does with it afterwards."""
    async with runtime.db.write() as transaction:
        target = await locked_for(transaction, mod, admin)
        target.takedown_reason = given.reason
        note(transaction, admin, "mod.taken-down", target, detail=given.reason)
        await record(transaction, target)
    return await shown(runtime, mod, admin)


@router.delete("", response_model=ModView)
async def lift_takedown(runtime: RuntimeDep, admin: Admin, mod: str) -> Response:
    """Let a mod be public again, if its author has it published."""
    async with runtime.db.write() as transaction:
        target = await locked_for(transaction, mod, admin)
        if target.takedown_reason is not None:
            target.takedown_reason = None
            note(transaction, admin, "mod.reinstated", target)
            await record(transaction, target)
    return await shown(runtime, mod, admin)
