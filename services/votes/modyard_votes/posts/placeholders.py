"""Which comments of a thread are listed, once a cleanup has hidden some of them."""

from uuid import UUID

from sqlalchemy import bindparam, select, update

from modyard_chassis.database.engine import Transaction
from modyard_votes.tables import Post


async def update_placeholders(transaction: Transaction, thread: UUID) -> None:
    """List a hidden or deleted comment, as a placeholder, only while there is a readable reply somewhere below it."""
    query = select(Post.id, Post.parent, Post.gone, Post.hidden, Post.listed)
    posts = {
        row.id: row for row in await transaction.execute(query.where((Post.id == thread) | (Post.thread == thread)))
    }
    listed: set[UUID] = set()
    for post in posts.values():
        current = None if post.gone or post.hidden else post.id
        while current and current not in listed:
            listed.add(current)
            current = posts[current].parent
    changes = [{"post": key, "listed": key in listed} for key, post in posts.items() if post.listed != (key in listed)]
    if changes:
        await (await transaction.connection()).execute(update(Post).where(Post.id == bindparam("post")), changes)
