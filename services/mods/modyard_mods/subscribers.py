"""Copies of the totals, so that a list or a page costs one call and stays up when their owners are down."""

from collections.abc import Sequence

from sqlalchemy import bindparam, update

from modyard_chassis.runtime import Runtime
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.votes import DiscussionTotalsChanged, VoteTotalsChanged
from modyard_mods.catalogue.rating import rating_score
from modyard_mods.tables import Mod


async def copy_download_totals(runtime: Runtime, batch: Sequence[DownloadTotalsChanged]) -> None:
    if_newer = update(Mod).where(Mod.id == bindparam("mod"), Mod.downloads_revision < bindparam("counted"))
    rows = [
        {
            "mod": totals.mod_id,
            "counted": totals.revision,
            "downloads": totals.downloads,
            "unique_downloads": totals.unique_downloads,
            "file_downloads": {str(file_id): count for file_id, count in totals.files.items()},
            "downloads_revision": totals.revision,
        }
        for totals in sorted(batch, key=lambda each: each.mod_id)  # in order, so that two replicas cannot deadlock
    ]
    async with runtime.db.write() as transaction:
        await (await transaction.connection()).execute(if_newer, rows)


async def copy_vote_totals(runtime: Runtime, totals: VoteTotalsChanged) -> None:
    if_newer = update(Mod).where(Mod.id == totals.mod_id, Mod.votes_revision < totals.revision)
    async with runtime.db.write() as transaction:
        await transaction.execute(
            if_newer.values(
                rating_up=totals.up,
                rating_down=totals.down,
                rating_score=rating_score(totals.up, totals.down),
                votes_revision=totals.revision,
            )
        )


async def copy_discussion_totals(runtime: Runtime, totals: DiscussionTotalsChanged) -> None:
    if_newer = update(Mod).where(Mod.id == totals.mod_id, Mod.discussion_revision < totals.revision)
    copied = totals.model_dump(include={"comments", "comments_enabled", "reviews", "stars"})
    async with runtime.db.write() as transaction:
        await transaction.execute(if_newer.values(**copied, discussion_revision=totals.revision))
