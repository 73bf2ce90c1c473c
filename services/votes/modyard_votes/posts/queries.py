"""Threads, replies and reviews, for somebody who may see their mod."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import aliased

from modyard_chassis.problems import NotFound
from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import ModState
from modyard_votes.posts.schemas import PlacedComment, PostView, ReviewPage, Thread, ThreadPage
from modyard_votes.posts.totals import discussion_of
from modyard_votes.tables import Kind, Post

REPLIES_SHOWN = 3

_parent = aliased(Post)
_WITH_PARENT_AUTHOR = select(Post, _parent.author).outerjoin(_parent, _parent.id == Post.parent)
_OLDEST_FIRST = Post.created_at, Post.id
_NEWEST_FIRST = Post.created_at.desc(), Post.id.desc()


async def post_on(session: AsyncSession, mod: ModState, kind: Kind, post_id: UUID, *, or_stub: bool = False) -> Post:
    """Through its mod, or a hidden mod's post could be reached at the address of a public one."""
    post = await session.get(Post, post_id)
    if post is None or (post.mod_id, post.kind) != (mod.id, kind) or (post.gone and not or_stub):
        raise NotFound(f"{kind}_not_found", f"There is no such {kind}. It may have been deleted.")
    return post


async def view_of(session: AsyncSession, mod: ModState, post: Post) -> PostView:
    parent = await session.get(Post, post.parent) if post.parent else None
    return PostView.of(post, mod, parent.author if parent else None)


async def comment(session: AsyncSession, mod: ModState, post_id: UUID) -> PlacedComment:
    post = await post_on(session, mod, "comment", post_id, or_stub=True)
    position = (
        await _count(session, Post.thread == post.thread, Post.created_at < post.created_at) if post.thread else 0
    )
    return PlacedComment(**dict(await view_of(session, mod, post)), position=position)


async def threads(session: AsyncSession, mod: ModState, paging: Pagination) -> ThreadPage:
    discussion = await discussion_of(session, mod.id)
    order = ((Post.id == discussion.pinned).desc(), *_NEWEST_FIRST) if discussion.pinned else _NEWEST_FIRST
    starts = await _page(session, mod, paging, order, Post.kind == "comment", Post.thread.is_(None))
    ranked = select(
        Post.id,
        func.row_number().over(partition_by=Post.thread, order_by=_OLDEST_FIRST).label("place"),
        func.count().over(partition_by=Post.thread).label("total"),
    )
    ranks = ranked.where(Post.thread.in_([start.id for start in starts.items])).subquery()
    first = _WITH_PARENT_AUTHOR.add_columns(ranks.c.total).join(ranks, ranks.c.id == Post.id)
    found = {start.id: Thread(**dict(start), replies=Page[PostView](items=[], total=0)) for start in starts.items}
    for reply, to, total in await session.execute(first.where(ranks.c.place <= REPLIES_SHOWN).order_by(ranks.c.place)):
        assert reply.thread
        found[reply.thread].replies.items.append(PostView.of(reply, mod, to))
        found[reply.thread].replies.total = total
    return ThreadPage(items=list(found.values()), total=starts.total, discussion=discussion)


async def replies(session: AsyncSession, mod: ModState, post_id: UUID, paging: Pagination) -> Page[PostView]:
    post = await post_on(session, mod, "comment", post_id, or_stub=True)
    return await _page(session, mod, paging, _OLDEST_FIRST, Post.thread == (post.thread or post.id))


async def reviews(session: AsyncSession, mod: ModState, viewer: Identity | None, paging: Pagination) -> ReviewPage:
    page = await _page(session, mod, paging, _NEWEST_FIRST, Post.kind == "review")
    counting = select(Post.stars, func.count()).where(Post.mod_id == mod.id, Post.kind == "review").group_by(Post.stars)
    counts = {row[0]: row[1] for row in await session.execute(counting)}
    mine = await review_by(session, mod, viewer) if viewer else None
    return ReviewPage(
        **dict(page),
        discussion=await discussion_of(session, mod.id),
        by_stars=[counts.get(stars, 0) for stars in range(6)],
        mine=PostView.of(mine, mod) if mine else None,
    )


async def review_by(session: AsyncSession, mod: ModState, user: Identity) -> Post | None:
    theirs = select(Post).where(Post.author_id == user.id, Post.mod_id == mod.id, Post.kind == "review")
    return (await session.scalars(theirs)).first()


async def _page(
    session: AsyncSession, mod: ModState, paging: Pagination, order: Sequence[Any], *wanted: ColumnElement[bool]
) -> Page[PostView]:
    wanted = (Post.mod_id == mod.id, *wanted)
    query = _WITH_PARENT_AUTHOR.where(*wanted).order_by(*order).offset(paging.offset).limit(paging.per_page)
    items = [PostView.of(post, mod, to) for post, to in await session.execute(query)]
    return Page[PostView](items=items, total=await _count(session, *wanted))


async def _count(session: AsyncSession, *wanted: ColumnElement[bool]) -> int:
    return await session.scalar(select(func.count()).select_from(Post).where(*wanted)) or 0
