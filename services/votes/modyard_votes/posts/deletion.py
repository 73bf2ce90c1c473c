"""Posts go for good: by their writer, by a moderator, or with their writer's account."""

from uuid import UUID

from sqlalchemy import delete, exists, select

from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden
from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import AccountClosed, Identity
from modyard_contracts.mods import ModState
from modyard_votes.posts.queries import post_on
from modyard_votes.posts.totals import changing
from modyard_votes.tables import ClosedAccount, Discussion, Gone, Kind, Post, Report


async def delete_own(runtime: Runtime, mod: ModState, user: Identity, kind: Kind, post_id: UUID) -> None:
    async with changing(runtime.db, mod.id) as (transaction, discussion):
        post = await post_on(transaction, mod, kind, post_id)
        if post.author_id != user.id:
            raise Forbidden("not_yours", f"Only its writer can delete a {kind}. Report it to have it removed.")
        await erase(transaction, discussion, post, "deleted")


async def forget_writer(runtime: Runtime, closed: AccountClosed) -> None:
    """A mod at a time, so that nobody waits long. A redelivery finishes what a crash left."""
    theirs = Post.author_id == closed.user_id
    async with runtime.db.write() as transaction:
        await transaction.execute(transaction.upsert(ClosedAccount).values(id=closed.user_id).on_conflict_do_nothing())
        mod_ids = (await transaction.scalars(select(Post.mod_id).where(theirs).distinct())).all()
    for mod_id in mod_ids:
        async with changing(runtime.db, mod_id) as (transaction, discussion):
            for post in (await transaction.scalars(select(Post).where(theirs, Post.mod_id == mod_id))).all():
                await erase(transaction, discussion, post, "deleted")


async def erase(transaction: Transaction, discussion: Discussion, post: Post, how: Gone) -> None:
    """A stub, with neither text nor name, stays for as long as something answers it."""
    if post.stars is None:
        discussion.comments -= 1
    else:
        discussion.reviews -= 1
        discussion.star_sum -= post.stars
    if discussion.pinned == post.id:
        discussion.pinned = None
    await transaction.execute(delete(Report).where(Report.post_id == post.id))
    post.gone, post.text, post.text_html, post.author_id, post.author, post.edited_at = how, "", "", None, "", None
    stub: Post | None = post
    while stub and stub.gone and not await transaction.scalar(select(exists().where(Post.parent == stub.id))):
        await transaction.delete(stub)
        await transaction.flush()
        stub = await transaction.get(Post, stub.parent) if stub.parent else None
