"""Deleting posts. Deletion is permanent, whether the writer, a reviewer or a closed account causes it."""

from uuid import UUID

from sqlalchemy import delete, exists, select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import ModState
from modyard_votes.posts.placeholders import update_placeholders
from modyard_votes.posts.queries import load_post
from modyard_votes.posts.totals import count_post, lock_discussion
from modyard_votes.tables import DeletionReason, Discussion, Post, PostKind, PostReport


async def delete_own_post(runtime: Runtime, mod: ModState, user: Identity, kind: PostKind, post_id: UUID) -> None:
    async with lock_discussion(runtime.db, mod.id) as (transaction, discussion):
        post = await load_post(transaction, mod, kind, post_id)
        if post.author_id != user.id:
            raise Forbidden("not_yours", f"Only its writer can delete a {kind}. Report it to have it removed.")
        await erase_post(transaction, discussion, post, "deleted")


async def erase_post(transaction: Transaction, discussion: Discussion, post: Post, reason: DeletionReason) -> None:
    """A comment that has replies stays as a placeholder, without text or author, until its last reply is deleted."""
    if not post.hidden:
        count_post(discussion, post, -1)
    if discussion.pinned == post.id:
        discussion.pinned = None
    await transaction.execute(delete(PostReport).where(PostReport.post_id == post.id))
    post.gone, post.hidden = reason, False
    post.text = post.text_html = post.author = ""
    post.author_id = post.edited_at = None
    # Delete the row if it has no replies, and then each placeholder above it that this leaves without replies.
    current: Post | None = post
    while current and current.gone and not await transaction.scalar(select(exists().where(Post.parent == current.id))):
        await transaction.delete(current)
        await transaction.flush()
        current = await transaction.get(Post, current.parent) if current.parent else None
    # The replies that keep this placeholder may all be hidden.
    if current:
        await update_placeholders(transaction, current.thread or current.id)
