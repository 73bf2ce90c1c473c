"""The reviewers' queue of reported posts."""

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import is_cleaned_up
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.access import may_moderate_comments, may_see
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import ModState
from modyard_votes.mod_read_model import ModReadModel
from modyard_votes.moderation.schemas import PostReportView, ReportedMod, ReportedPost
from modyard_votes.posts.queries import build_post_view
from modyard_votes.tables import Post, PostReport

REPORTS_SHOWN = 10

REPORT_COUNTS = ~is_cleaned_up(PostReport.reporter_id)
"""A cleaned-up user's reports stay stored, but reviewers neither see nor close them."""


async def list_reported_posts(runtime: Runtime, reviewer: Identity, pagination: Pagination) -> Page[ReportedPost]:
    is_open = REPORT_COUNTS, ~Post.hidden
    async with runtime.db.connect() as connection:
        mod_ids = (await connection.scalars(select(Post.mod_id).join(PostReport).where(*is_open).distinct())).all()
    states = [await runtime.get(ModReadModel).get(mod_id) for mod_id in mod_ids]
    mods = {mod.id: mod for mod in states if mod and may_see(mod, reviewer) and may_moderate_comments(mod, reviewer)}
    query = select(Post, func.count()).join(PostReport).where(Post.mod_id.in_(mods), *is_open).group_by(Post.id)
    if not reviewer.is_admin:
        query = query.where(Post.author_id != reviewer.id)
    page = query.order_by(func.min(PostReport.created_at), Post.id).offset(pagination.offset).limit(pagination.per_page)
    async with runtime.db.read() as session:
        rows = (await session.execute(page)).all()
        items = [await _build_entry(session, mods[post.mod_id], post, report_count) for post, report_count in rows]
        total = await session.scalar(select(func.count()).select_from(query.subquery()))
    return Page[ReportedPost](items=items, total=total or 0)


async def _build_entry(session: AsyncSession, mod: ModState, post: Post, report_count: int) -> ReportedPost:
    oldest = (
        select(PostReport)
        .where(PostReport.post_id == post.id, REPORT_COUNTS)
        .order_by(PostReport.created_at)
        .limit(REPORTS_SHOWN)
    )
    reports = [PostReportView.model_validate(report) for report in await session.scalars(oldest)]
    return ReportedPost(
        mod=ReportedMod.model_validate(mod),
        post=await build_post_view(session, mod, post),
        reports=Page[PostReportView](items=reports, total=report_count),
    )
