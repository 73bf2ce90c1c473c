"""Whose uploads need review."""

from enum import Enum, auto

from sqlalchemy import exists, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_contracts.accounts import Identity, Role
from modyard_contracts.uploads import Purpose
from modyard_mods.policy import authored_by
from modyard_mods.review.levels import load_level
from modyard_mods.review.tables import ReviewLevel
from modyard_mods.settings import ReviewPolicy
from modyard_mods.tables import File, Mod, ReviewState


class Trust(Enum):
    EXEMPT = auto()
    """Not even held bytes wait. Staff could approve them anyway, and without review nobody watches the queue."""
    TRUSTED = auto()
    """Only held bytes wait."""
    NEW = auto()
    """New uploads wait as well."""
    RESTRICTED = auto()
    """So do files that skipped review earlier and have not been public yet."""

    @property
    def skips_review(self) -> bool:
        return self in (Trust.EXEMPT, Trust.TRUSTED)


async def load_trust(session: AsyncSession, policy: ReviewPolicy, user: Identity) -> Trust:
    """An author is new until a file of theirs is approved, and again for as long as a mod of theirs is taken down."""
    status = await load_level(session, user.id)
    if status.level is ReviewLevel.ALWAYS:
        return Trust.RESTRICTED
    if policy == "off" or user.role is not Role.MEMBER:
        return Trust.EXEMPT
    if status.open_refusal:
        return Trust.RESTRICTED
    if status.level is ReviewLevel.TRUSTED:
        return Trust.TRUSTED
    if policy == "all":
        return Trust.NEW
    is_own_mod = authored_by(user.id)
    approved = File.mod_id == Mod.id, File.purpose == Purpose.RESOURCE, File.review == ReviewState.APPROVED
    taken_down = Mod.takedown_reason.is_not(None)
    is_established = exists().where(is_own_mod, *approved) & ~exists().where(is_own_mod, taken_down)
    return Trust.TRUSTED if await session.scalar(select(is_established)) else Trust.NEW
