"""Players report a post; a reviewer removes it or dismisses its reports. Its writer is never told who reported it."""

from uuid import UUID

from sqlalchemy import delete, func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.problems import Conflict, Forbidden
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.access import may_moderate_comments, may_see
from modyard_contracts.accounts import Identity
from modyard_contracts.audit import ActionTaken
from modyard_contracts.mods import ModState
from modyard_votes.mod_read_model import KnownMods
from modyard_votes.posts.deletion import erase
from modyard_votes.posts.queries import post_on, view_of
from modyard_votes.posts.schemas import NewPostReport, PostReportView, ReportedMod, ReportedPost
from modyard_votes.posts.totals import changing
from modyard_votes.rate_limits import Limit
from modyard_votes.tables import Kind, Post, Report

REPORTS_SHOWN = 10


async def report(
    runtime: Runtime, mod: ModState, user: Identity, kind: Kind, post_id: UUID, new: NewPostReport
) -> PostReportView:
    async with changing(runtime.db, mod.id) as (transaction, _):
        post = await post_on(transaction, mod, kind, post_id)
        if post.author_id == user.id:
            raise Forbidden("own_post", f"This {kind} is yours. Edit or delete it instead.")
        await Limit(runtime, user, "reports").hit(transaction)
        made = await transaction.get(Report, (post.id, user.id))
        if made is None:
            made = Report(post_id=post.id, reporter_id=user.id, reporter=user.username, reported_text=post.text)
            transaction.add(made)
        made.category, made.reason = new.category, new.reason
        await transaction.flush()
        return PostReportView.model_validate(made)


async def remove(runtime: Runtime, mod: ModState, reviewer: Identity, kind: Kind, post_id: UUID, note: str) -> None:
    async with changing(runtime.db, mod.id) as (transaction, discussion):
        post = await _judged(transaction, mod, reviewer, kind, post_id)
        transaction.emit(_logged(reviewer, "removed", mod, post, note))
        await erase(transaction, discussion, post, "removed")


async def dismiss(runtime: Runtime, mod: ModState, reviewer: Identity, kind: Kind, post_id: UUID, note: str) -> None:
    async with changing(runtime.db, mod.id) as (transaction, _):
        post = await _judged(transaction, mod, reviewer, kind, post_id)
        dismissed = delete(Report).where(Report.post_id == post.id).returning(Report.post_id)
        if not (await transaction.scalars(dismissed)).all():
            raise Conflict("not_reported", f"This {kind} has no open report. Somebody may have dismissed it just now.")
        transaction.emit(_logged(reviewer, "reports-dismissed", mod, post, note))


async def queue(runtime: Runtime, reviewer: Identity, paging: Pagination) -> Page[ReportedPost]:
    async with runtime.db.connect() as connection:
        mod_ids = (await connection.scalars(select(Post.mod_id).join(Report).distinct())).all()
    copies = [await runtime.get(KnownMods).get(mod_id) for mod_id in mod_ids]
    mods = {mod.id: mod for mod in copies if mod and may_see(mod, reviewer) and may_moderate_comments(mod, reviewer)}
    reported = select(Post, func.count()).join(Report).where(Post.mod_id.in_(mods)).group_by(Post.id)
    if not reviewer.is_admin:
        reported = reported.where(Post.author_id != reviewer.id)
    page = reported.order_by(func.min(Report.created_at), Post.id).offset(paging.offset).limit(paging.per_page)
    async with runtime.db.read() as session:
        items = [await _entry(session, mods[post.mod_id], post, n) for post, n in (await session.execute(page)).all()]
        total = await session.scalar(select(func.count()).select_from(reported.subquery()))
    return Page[ReportedPost](items=items, total=total or 0)


async def _entry(session: AsyncSession, mod: ModState, post: Post, total: int) -> ReportedPost:
    first = select(Report).where(Report.post_id == post.id).order_by(Report.created_at).limit(REPORTS_SHOWN)
    reports = [PostReportView.model_validate(each) for each in await session.scalars(first)]
    return ReportedPost(
        mod=ReportedMod.model_validate(mod),
        post=await view_of(session, mod, post),
        reports=Page[PostReportView](items=reports, total=total),
    )


async def _judged(session: AsyncSession, mod: ModState, reviewer: Identity, kind: Kind, post_id: UUID) -> Post:
    """An admin is trusted with their own case, since a small portal has nobody else."""
    post = await post_on(session, mod, kind, post_id)
    if not may_moderate_comments(mod, reviewer) or (post.author_id == reviewer.id and not reviewer.is_admin):
        raise Forbidden("own_case", f"This {kind} is yours, or is on your mod. Leave it to another reviewer.")
    return post


def _logged(reviewer: Identity, verb: str, mod: ModState, post: Post, note: str) -> ActionTaken:
    return ActionTaken.by(reviewer, f"{post.kind}.{verb}", f"{mod.title}: a {post.kind} by {post.author}", note, mod.id)
