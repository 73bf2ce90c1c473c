"""Whose uploads need review."""

from sqlalchemy import exists, select

from modyard_chassis.database.engine import Transaction
from modyard_contracts.accounts import Identity, Role
from modyard_contracts.uploads import Purpose
from modyard_mods.policy import authored_by
from modyard_mods.settings import ReviewPolicy
from modyard_mods.tables import File, Mod, ReviewState


async def skips_review(transaction: Transaction, policy: ReviewPolicy, user: Identity) -> bool:
    """An author is new until a file of theirs is approved, and again for as long as a mod of theirs is taken down."""
    if policy == "off" or user.role is not Role.MEMBER:
        return True
    if policy == "all":
        return False
    is_own_mod = authored_by(user.id)
    approved = File.mod_id == Mod.id, File.purpose == Purpose.RESOURCE, File.review == ReviewState.APPROVED
    taken_down = Mod.takedown_reason.is_not(None)
    return bool(
        await transaction.scalar(
            select(exists().where(is_own_mod, *approved) & ~exists().where(is_own_mod, taken_down))
        )
    )
