"""Reading all that one user has done, including what a cleanup has hidden."""

from typing import Any
from uuid import UUID

from sqlalchemy import Select, select

from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import is_cleaned_up
from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_votes.cleanup.schemas import UserPost, UserPostReport, UserReportFilters, UserVote
from modyard_votes.mod_read_model import ModReadModel
from modyard_votes.moderation.schemas import ReportedMod
from modyard_votes.posts.schemas import build_post_url
from modyard_votes.tables import Ballot, Post, PostReport


async def list_votes(runtime: Runtime, user_id: UUID, pagination: Pagination) -> Page[UserVote]:
    query = select(Ballot).where(Ballot.user_id == user_id).order_by(Ballot.cast_at.desc(), Ballot.mod_id)
    items, total = await _fetch_with_mods(runtime, query, pagination)
    return Page[UserVote](items=[UserVote(**item) for item in items], total=total)


async def list_posts(runtime: Runtime, user_id: UUID, pagination: Pagination) -> Page[UserPost]:
    query = select(Post).where(Post.author_id == user_id).order_by(Post.created_at.desc(), Post.id)
    items, total = await _fetch_with_mods(runtime, query, pagination)
    return Page[UserPost](items=[UserPost(**item, url=_build_url(item)) for item in items], total=total)


async def list_reports(runtime: Runtime, user_id: UUID, filters: UserReportFilters) -> Page[UserPostReport]:
    hidden = is_cleaned_up(PostReport.reporter_id).label("hidden")
    query = (
        select(*PostReport.__table__.c, Post.id, Post.mod_id, Post.kind, hidden)
        .join_from(PostReport, Post)
        .where((Post.author_id if filters.about else PostReport.reporter_id) == user_id)
        .order_by(PostReport.created_at.desc(), PostReport.post_id, PostReport.reporter_id)
    )
    items, total = await _fetch_with_mods(runtime, query, filters)
    return Page[UserPostReport](items=[UserPostReport(**item, url=_build_url(item)) for item in items], total=total)


def _build_url(item: dict[str, Any]) -> str:
    return build_post_url(item["mod"].slug, item["kind"], item["id"])


async def _fetch_with_mods(
    runtime: Runtime, query: Select[Any], pagination: Pagination
) -> tuple[list[dict[str, Any]], int]:
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, pagination)
    mods = {mod_id: await _describe_mod(runtime, mod_id) for mod_id in {row.mod_id for row in rows}}
    return [{**row._mapping, "mod": mods[row.mod_id]} for row in rows], total


async def _describe_mod(runtime: Runtime, mod_id: UUID) -> ReportedMod:
    """The read model lacks a mod only while it is damaged. The id then stands in, and works in a link too."""
    mod = await runtime.get(ModReadModel).get(mod_id)
    return ReportedMod.model_validate(mod) if mod else ReportedMod(id=mod_id, slug=str(mod_id), title=str(mod_id))
