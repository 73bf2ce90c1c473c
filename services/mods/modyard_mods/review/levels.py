"""A user's review level, which admins set."""

from uuid import UUID

from sqlalchemy import exists, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.problems import NotFound
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_contracts.groups import FIND_PRINCIPALS, Principal, PrincipalQuery
from modyard_mods.moderation.audit_log import log_action
from modyard_mods.review.holds import close_refusals
from modyard_mods.review.schemas import ReviewLevelView
from modyard_mods.review.tables import Hold, ReviewLevel, UserLevel


async def load_level(session: AsyncSession, user_id: UUID) -> ReviewLevelView:
    level = select(UserLevel.level).where(UserLevel.user_id == user_id).scalar_subquery()
    row = (await session.execute(select(level, exists().where(Hold.author_id == user_id, Hold.is_open)))).one()
    return ReviewLevelView(level=ReviewLevel(row[0] or ReviewLevel.NORMAL), open_refusal=row[1])


async def get_level(runtime: Runtime, username: str) -> ReviewLevelView:
    user = await _find_user(runtime, username)
    async with runtime.db.read() as session:
        return await load_level(session, user.id)


async def set_level(runtime: Runtime, admin: Identity, username: str, level: ReviewLevel) -> ReviewLevelView:
    """Trusting a user also closes their refusals, or it would have no effect."""
    user = await _find_user(runtime, username)
    async with runtime.db.write() as transaction:
        old = await load_level(transaction, user.id)
        insert = transaction.upsert(UserLevel).values(user_id=user.id, level=level)
        await transaction.execute(insert.on_conflict_do_update(index_elements=["user_id"], set_={"level": level}))
        if level is ReviewLevel.TRUSTED:
            await close_refusals(transaction, user.id)
        new = await load_level(transaction, user.id)
        if new != old:
            closed = " Their earlier rejections no longer count." if new.open_refusal != old.open_refusal else ""
            detail = f"From {old.level} to {level}.{closed}"
            log_action(transaction, ActionTaken.by(admin, "user.review-level-changed", user.name, detail))
    return new


async def _find_user(runtime: Runtime, username: str) -> Principal:
    found = (await runtime.peers.call(FIND_PRINCIPALS, PrincipalQuery(usernames=(username,)))).parties
    if not found:
        raise NotFound("user_not_found", "There is no such user.")
    return found[0]
