"""Reading threads, replies and reviews. The caller has already checked that the viewer may see the mod."""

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
from modyard_votes.posts.schemas import CommentDetail, DiscussionView, PostView, ReviewPage, Thread, ThreadPage
from modyard_votes.tables import Discussion, Post, PostKind

REPLIES_SHOWN = 3

_parent = aliased(Post)
_WITH_PARENT_AUTHOR = select(Post, _parent.author).outerjoin(_parent, (_parent.id == Post.parent) & ~_parent.hidden)
_OLDEST_FIRST = Post.created_at, Post.id
_NEWEST_FIRST = Post.created_at.desc(), Post.id.desc()


async def get_discussion(session: AsyncSession, mod_id: UUID) -> DiscussionView:
    view = DiscussionView.model_validate(await session.get(Discussion, mod_id) or {})
    # The pin of a hidden comment stays stored, so that it is back if the cleanup is undone.
    if view.pinned and await session.scalar(select(Post.hidden).where(Post.id == view.pinned)):
        view.pinned = None
    return view


async def load_post(
    session: AsyncSession, mod: ModState, kind: PostKind, post_id: UUID, *, allow_placeholder: bool = False
) -> Post:
    """The post must belong to `mod`. Otherwise a hidden mod's post could be read through a public mod's URL."""
    post = await session.get(Post, post_id)
    is_shown = post and post.listed and (allow_placeholder or not (post.gone or post.hidden))
    if post is None or not is_shown or (post.mod_id, post.kind) != (mod.id, kind):
        raise NotFound(f"{kind}_not_found", f"There is no such {kind}. It may have been deleted.")
    return post


async def build_post_view(session: AsyncSession, mod: ModState, post: Post) -> PostView:
    parent = await session.get(Post, post.parent) if post.parent else None
    return PostView.from_row(post, mod, parent.author if parent and not parent.hidden else None)


async def get_comment(session: AsyncSession, mod: ModState, post_id: UUID) -> CommentDetail:
    post = await load_post(session, mod, "comment", post_id, allow_placeholder=True)
    position = (
        await _count_posts(session, Post.thread == post.thread, Post.created_at < post.created_at) if post.thread else 0
    )
    return CommentDetail(**dict(await build_post_view(session, mod, post)), position=position)


async def list_threads(session: AsyncSession, mod: ModState, pagination: Pagination) -> ThreadPage:
    discussion = await get_discussion(session, mod.id)
    order = ((Post.id == discussion.pinned).desc(), *_NEWEST_FIRST) if discussion.pinned else _NEWEST_FIRST
    roots = await _list_posts(session, mod, pagination, order, Post.kind == "comment", Post.thread.is_(None))
    ranked = select(
        Post.id,
        func.row_number().over(partition_by=Post.thread, order_by=_OLDEST_FIRST).label("position"),
        func.count().over(partition_by=Post.thread).label("total"),
    )
    ranks = ranked.where(Post.thread.in_([root.id for root in roots.items]), Post.listed).subquery()
    replies = _WITH_PARENT_AUTHOR.add_columns(ranks.c.total).join(ranks, ranks.c.id == Post.id)
    threads = {root.id: Thread(**dict(root), replies=Page[PostView](items=[], total=0)) for root in roots.items}
    first_replies = replies.where(ranks.c.position <= REPLIES_SHOWN).order_by(ranks.c.position)
    for reply, parent_author, total in await session.execute(first_replies):
        assert reply.thread
        threads[reply.thread].replies.items.append(PostView.from_row(reply, mod, parent_author))
        threads[reply.thread].replies.total = total
    return ThreadPage(items=list(threads.values()), total=roots.total, discussion=discussion)


async def list_replies(session: AsyncSession, mod: ModState, post_id: UUID, pagination: Pagination) -> Page[PostView]:
    post = await load_post(session, mod, "comment", post_id, allow_placeholder=True)
    return await _list_posts(session, mod, pagination, _OLDEST_FIRST, Post.thread == (post.thread or post.id))


async def list_reviews(
    session: AsyncSession, mod: ModState, viewer: Identity | None, pagination: Pagination
) -> ReviewPage:
    page = await _list_posts(session, mod, pagination, _NEWEST_FIRST, Post.kind == "review")
    star_counts = (
        select(Post.stars, func.count())
        .where(Post.mod_id == mod.id, Post.kind == "review", Post.listed)
        .group_by(Post.stars)
    )
    counts = {row[0]: row[1] for row in await session.execute(star_counts)}
    own_review = await find_review(session, mod, viewer) if viewer else None
    return ReviewPage(
        **dict(page),
        discussion=await get_discussion(session, mod.id),
        by_stars=[counts.get(stars, 0) for stars in range(6)],
        mine=PostView.from_row(own_review, mod) if own_review and own_review.listed else None,
    )


async def find_review(session: AsyncSession, mod: ModState, user: Identity) -> Post | None:
    query = select(Post).where(Post.author_id == user.id, Post.mod_id == mod.id, Post.kind == "review")
    return (await session.scalars(query)).first()


async def _list_posts(
    session: AsyncSession, mod: ModState, pagination: Pagination, order: Sequence[Any], *conditions: ColumnElement[bool]
) -> Page[PostView]:
    conditions = (Post.mod_id == mod.id, *conditions)
    query = _WITH_PARENT_AUTHOR.where(Post.listed, *conditions).order_by(*order)
    query = query.offset(pagination.offset).limit(pagination.per_page)
    items = [PostView.from_row(post, mod, parent_author) for post, parent_author in await session.execute(query)]
    return Page[PostView](items=items, total=await _count_posts(session, *conditions))


async def _count_posts(session: AsyncSession, *conditions: ColumnElement[bool]) -> int:
    return await session.scalar(select(func.count()).select_from(Post).where(Post.listed, *conditions)) or 0
