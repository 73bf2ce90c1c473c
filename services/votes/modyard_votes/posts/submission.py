"""Creating and editing comments and reviews."""

from datetime import timedelta
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Forbidden, Invalid
from modyard_chassis.runtime import Runtime
from modyard_chassis.text.markdown import render_message
from modyard_chassis.user_status import refuse_cleaned_up
from modyard_contracts.access import may_write_review
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import ModState
from modyard_votes.posts.queries import build_post_view, find_review, load_post
from modyard_votes.posts.schemas import NewComment, NewReview, PostView
from modyard_votes.posts.totals import count_post, lock_discussion
from modyard_votes.rate_limits import UserRateLimit
from modyard_votes.tables import ClosedAccount, Discussion, Post, PostKind
from modyard_votes.young_accounts import check_links

MAX_HTML_LENGTH = 100_000
"""Tables and reference links can make a short text's HTML a thousand times longer, and a page shows many posts."""
_DUPLICATE_WINDOW = timedelta(minutes=1)


async def create_comment(runtime: Runtime, mod: ModState, user: Identity, body: NewComment) -> PostView:
    rate_limit = UserRateLimit(runtime, user, "posts")
    html = await _render_text(runtime, user, rate_limit, "comment", body.text)
    async with lock_discussion(runtime.db, mod.id) as (transaction, discussion):
        await _check_may_post(transaction, discussion, mod, user, "comment")
        parent = await load_post(transaction, mod, "comment", body.parent) if body.parent else None
        is_duplicate = (
            Post.author_id == user.id,
            Post.mod_id == mod.id,
            Post.parent == body.parent,
            Post.text == body.text,
            Post.kind == "comment",
            Post.created_at > now() - _DUPLICATE_WINDOW,
        )
        post = await transaction.scalar(select(Post).where(*is_duplicate))
        if post is None:
            await rate_limit.hit(transaction)
            thread = (parent.thread or parent.id) if parent else None
            post = Post(kind="comment", text=body.text, text_html=html, parent=body.parent, thread=thread)
            await _insert_post(transaction, mod, user, post)
            count_post(discussion, post, 1)
        return await build_post_view(transaction, mod, post)


async def create_review(runtime: Runtime, mod: ModState, user: Identity, body: NewReview) -> PostView:
    if not may_write_review(mod, user):
        raise Forbidden("own_mod", "You cannot review your own mod.")
    rate_limit = UserRateLimit(runtime, user, "posts")
    html = await _render_text(runtime, user, rate_limit, "review", body.text)
    async with lock_discussion(runtime.db, mod.id) as (transaction, discussion):
        await _check_may_post(transaction, discussion, mod, user, "review")
        if await find_review(transaction, mod, user):
            raise Conflict("already_reviewed", "You have reviewed this mod already. Edit that review instead.")
        await rate_limit.hit(transaction)
        post = Post(kind="review", text=body.text, text_html=html, stars=body.stars)
        await _insert_post(transaction, mod, user, post)
        count_post(discussion, post, 1)
        return PostView.from_row(post, mod)


async def edit_post(
    runtime: Runtime, mod: ModState, user: Identity, kind: PostKind, post_id: UUID, text: str | None, stars: int | None
) -> PostView:
    """Pass None for `text` or `stars` to leave it unchanged."""
    rate_limit = UserRateLimit(runtime, user, "edits")
    html = "" if text is None else await _render_text(runtime, user, rate_limit, kind, text)
    async with lock_discussion(runtime.db, mod.id) as (transaction, discussion):
        post = await load_post(transaction, mod, kind, post_id)
        if post.author_id != user.id:
            raise Forbidden("not_yours", f"Only its writer can edit a {kind}.")
        await _check_may_post(transaction, discussion, mod, user, kind)
        await rate_limit.hit(transaction)
        if text is not None and text != post.text:
            post.text, post.text_html, post.edited_at = text, html, now()
        if stars is not None and stars != post.stars:
            discussion.star_sum += stars - (post.stars or 0)
            post.stars, post.edited_at = stars, now()
        return await build_post_view(transaction, mod, post)


async def _render_text(runtime: Runtime, user: Identity, rate_limit: UserRateLimit, kind: PostKind, text: str) -> str:
    await rate_limit.check()
    html = await render_message(text)
    if kind == "comment" and not html:
        raise Invalid("empty_comment", "A comment needs some text. Write it, and try again.", field="text")
    if len(html) > MAX_HTML_LENGTH:
        detail = "This is too large once it is formatted. Shorten its tables and links, or put them in a code block."
        raise Invalid("text_too_large", detail, field="text")
    check_links(user, html, runtime.settings.public_url)
    return html


async def _check_may_post(
    transaction: Transaction, discussion: Discussion, mod: ModState, user: Identity, kind: PostKind
) -> None:
    if not mod.public:
        raise Conflict("mod_not_public", f"This mod is not public. It accepts {kind}s once it is published.")
    if kind == "comment" and not discussion.comments_enabled:
        raise Conflict("comments_off", "Comments on this mod are switched off.")
    # The identity cache still accepts the credentials of a closed account for a few seconds.
    if await transaction.get(ClosedAccount, user.id):
        raise Forbidden("account_closed", "This account is closed.")
    await refuse_cleaned_up(transaction, user.id)


async def _insert_post(transaction: Transaction, mod: ModState, user: Identity, post: Post) -> None:
    post.mod_id, post.author_id, post.author = mod.id, user.id, user.username
    transaction.add(post)
    await transaction.flush()
