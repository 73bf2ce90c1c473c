"""Reporting a post, removing it, and dismissing its reports. Its writer is never told who reported it."""

from uuid import UUID

from sqlalchemy import delete
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.problems import Conflict, Forbidden
from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import refuse_cleaned_up
from modyard_contracts.access import may_moderate_comments
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_contracts.mods import ModState
from modyard_votes.moderation.queries import REPORT_COUNTS
from modyard_votes.moderation.schemas import NewPostReport, PostReportView
from modyard_votes.posts.deletion import erase_post
from modyard_votes.posts.queries import load_post
from modyard_votes.posts.totals import lock_discussion
from modyard_votes.rate_limits import UserRateLimit
from modyard_votes.tables import Post, PostKind, PostReport


async def report_post(
    runtime: Runtime, mod: ModState, user: Identity, kind: PostKind, post_id: UUID, body: NewPostReport
) -> PostReportView:
    async with lock_discussion(runtime.db, mod.id) as (transaction, _):
        post = await load_post(transaction, mod, kind, post_id)
        if post.author_id == user.id:
            raise Forbidden("own_post", f"This {kind} is yours. Edit or delete it instead.")
        await refuse_cleaned_up(transaction, user.id)
        await UserRateLimit(runtime, user, "reports").hit(transaction)
        report = await transaction.get(PostReport, (post.id, user.id))
        if report is None:
            report = PostReport(post_id=post.id, reporter_id=user.id, reporter=user.username, reported_text=post.text)
            transaction.add(report)
        report.category, report.reason = body.category, body.reason
        await transaction.flush()
        return PostReportView.model_validate(report)


async def remove_post(
    runtime: Runtime, mod: ModState, reviewer: Identity, kind: PostKind, post_id: UUID, note: str
) -> None:
    async with lock_discussion(runtime.db, mod.id) as (transaction, discussion):
        post = await _load_post_to_moderate(transaction, mod, reviewer, kind, post_id)
        transaction.emit(_build_log_entry(reviewer, "removed", mod, post, note))
        await erase_post(transaction, discussion, post, "removed")


async def dismiss_reports(
    runtime: Runtime, mod: ModState, reviewer: Identity, kind: PostKind, post_id: UUID, note: str
) -> None:
    async with lock_discussion(runtime.db, mod.id) as (transaction, _):
        post = await _load_post_to_moderate(transaction, mod, reviewer, kind, post_id)
        dismissed = delete(PostReport).where(PostReport.post_id == post.id, REPORT_COUNTS).returning(PostReport.post_id)
        if not (await transaction.scalars(dismissed)).all():
            raise Conflict("not_reported", f"This {kind} has no open report. Somebody may have dismissed it just now.")
        transaction.emit(_build_log_entry(reviewer, "reports-dismissed", mod, post, note))


async def _load_post_to_moderate(
    session: AsyncSession, mod: ModState, reviewer: Identity, kind: PostKind, post_id: UUID
) -> Post:
    """An admin may moderate their own posts and mods, because a small portal has nobody else to do it."""
    post = await load_post(session, mod, kind, post_id)
    if not may_moderate_comments(mod, reviewer) or (post.author_id == reviewer.id and not reviewer.is_admin):
        raise Forbidden("own_case", f"This {kind} is yours, or is on your mod. Leave it to another reviewer.")
    return post


def _build_log_entry(reviewer: Identity, verb: str, mod: ModState, post: Post, note: str) -> ActionTaken:
    return ActionTaken.by(reviewer, f"{post.kind}.{verb}", f"{mod.title}: a {post.kind} by {post.author}", note, mod.id)
