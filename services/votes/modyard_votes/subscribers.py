"""Handlers of the events from other services."""

from sqlalchemy import delete, select

from modyard_chassis.runtime import Runtime
from modyard_contracts.accounts import AccountClosed
from modyard_contracts.mods import ModEvent, ModPurged
from modyard_votes.mod_read_model import ModReadModel
from modyard_votes.posts.deletion import erase_post
from modyard_votes.posts.totals import lock_discussion
from modyard_votes.tables import ClosedAccount, Discussion, Post, VoteTotals


async def update_mod(runtime: Runtime, event: ModEvent) -> None:
    await runtime.get(ModReadModel).upsert(event.mod)


async def purge_mod(runtime: Runtime, event: ModPurged) -> None:
    await update_mod(runtime, event)
    async with runtime.db.write() as transaction:
        # These deletions cascade to the mod's ballots, posts and reports.
        await transaction.execute(delete(VoteTotals).where(VoteTotals.mod_id == event.mod.id))
        await transaction.execute(delete(Discussion).where(Discussion.mod_id == event.mod.id))


async def delete_posts_of_closed_account(runtime: Runtime, event: AccountClosed) -> None:
    """Each mod gets its own transaction, so that no lock is held for long. After a crash, redelivery does the rest."""
    by_user = Post.author_id == event.user_id
    async with runtime.db.write() as transaction:
        await transaction.execute(transaction.upsert(ClosedAccount).values(id=event.user_id).on_conflict_do_nothing())
        mod_ids = (await transaction.scalars(select(Post.mod_id).where(by_user).distinct())).all()
    for mod_id in mod_ids:
        async with lock_discussion(runtime.db, mod_id) as (transaction, discussion):
            for post in (await transaction.scalars(select(Post).where(by_user, Post.mod_id == mod_id))).all():
                await erase_post(transaction, discussion, post, "deleted")
