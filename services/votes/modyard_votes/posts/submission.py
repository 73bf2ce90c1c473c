"""The rules: comment, review, edit."""

from datetime import timedelta
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden, Invalid
from modyard_chassis.runtime import Runtime
from modyard_chassis.text.markdown import render_message
from modyard_contracts.access import may_write_review
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import ModState
from modyard_votes.posts.queries import post_on, review_by, view_of
from modyard_votes.posts.schemas import NewComment, NewReview, PostView
from modyard_votes.posts.totals import changing
from modyard_votes.rate_limits import Limit
from modyard_votes.tables import ClosedAccount, Discussion, Kind, Post

_MAX_HTML = 100_000
"""Tables and reused link addresses let a short text grow a thousandfold, and a page shows many posts."""
_SENT_TWICE = timedelta(minutes=1)


async def comment(runtime: Runtime, mod: ModState, user: Identity, new: NewComment) -> PostView:
    limit = Limit(runtime, user, "posts")
    html = await _rendered(limit, "comment", new.text)
    async with changing(runtime.db, mod.id) as (transaction, discussion):
        await _refuse_if_shut(transaction, discussion, mod, user, "comment")
        parent = await post_on(transaction, mod, "comment", new.parent) if new.parent else None
        same = Post.author_id == user.id, Post.mod_id == mod.id, Post.parent == new.parent, Post.text == new.text
        post = await transaction.scalar(
            select(Post).where(*same, Post.kind == "comment", Post.created_at > now() - _SENT_TWICE)
        )
        if post is None:
            await limit.hit(transaction)
            thread = (parent.thread or parent.id) if parent else None
            post = Post(kind="comment", text=new.text, text_html=html, parent=new.parent, thread=thread)
            await _add(transaction, mod, user, post)
            discussion.comments += 1
        return await view_of(transaction, mod, post)


async def review(runtime: Runtime, mod: ModState, user: Identity, new: NewReview) -> PostView:
    if not may_write_review(mod, user):
        raise Forbidden("own_mod", "You cannot review your own mod.")
    limit = Limit(runtime, user, "posts")
    html = await _rendered(limit, "review", new.text)
    async with changing(runtime.db, mod.id) as (transaction, discussion):
        await _refuse_if_shut(transaction, discussion, mod, user, "review")
        if await review_by(transaction, mod, user):
            raise Conflict("already_reviewed", "You have reviewed this mod already. Edit that review instead.")
        await limit.hit(transaction)
        post = Post(kind="review", text=new.text, text_html=html, stars=new.stars)
        await _add(transaction, mod, user, post)
        discussion.reviews += 1
        discussion.star_sum += new.stars
        return PostView.of(post, mod)


async def edit(
    runtime: Runtime, mod: ModState, user: Identity, kind: Kind, post_id: UUID, text: str | None, stars: int | None
) -> PostView:
    """What is None stays as it is."""
    limit = Limit(runtime, user, "edits")
    html = "" if text is None else await _rendered(limit, kind, text)
    async with changing(runtime.db, mod.id) as (transaction, discussion):
        post = await post_on(transaction, mod, kind, post_id)
        if post.author_id != user.id:
            raise Forbidden("not_yours", f"Only its writer can edit a {kind}.")
        await _refuse_if_shut(transaction, discussion, mod, user, kind)
        await limit.hit(transaction)
        if text is not None and text != post.text:
            post.text, post.text_html, post.edited_at = text, html, now()
        if stars is not None and stars != post.stars:
            discussion.star_sum += stars - (post.stars or 0)
            post.stars, post.edited_at = stars, now()
        return await view_of(transaction, mod, post)


async def _rendered(limit: Limit, kind: Kind, text: str) -> str:
    await limit.check()
    html = await render_message(text)
    if kind == "comment" and not html:
        raise Invalid("empty_comment", "A comment needs some text. Write it, and try again.", field="text")
    if len(html) > _MAX_HTML:
        detail = "This is too large once it is formatted. Shorten its tables and links, or put them in a code block."
        raise Invalid("text_too_large", detail, field="text")
    return html


async def _refuse_if_shut(
    transaction: Transaction, discussion: Discussion, mod: ModState, user: Identity, kind: Kind
) -> None:
    if not mod.public:
        raise Conflict("mod_not_public", f"This mod is not public. It takes {kind}s once it is.")
    if kind == "comment" and not discussion.comments_enabled:
        raise Conflict("comments_off", "Comments on this mod are switched off.")
    if await transaction.get(ClosedAccount, user.id):  # its credential is believed for a few seconds more
        raise Forbidden("account_closed", "This account is closed.")


async def _add(transaction: Transaction, mod: ModState, user: Identity, post: Post) -> None:
    post.mod_id, post.author_id, post.author = mod.id, user.id, user.username
    transaction.add(post)
    await transaction.flush()
