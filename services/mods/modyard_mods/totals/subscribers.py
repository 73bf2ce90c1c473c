"""Keeps the totals in each mod's row, so that a page needs one call and works while the totals' owners are down."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Generic, TypeVar
from uuid import UUID

from sqlalchemy import bindparam, update

from modyard_chassis.runtime import Runtime
from modyard_contracts.base import Call
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.rebuilding import DISCUSSION_TOTALS, DOWNLOAD_TOTALS, VOTE_TOTALS, Totals, TotalsRequest
from modyard_contracts.votes import DiscussionTotalsChanged, VoteTotalsChanged
from modyard_mods.tables import Mod
from modyard_mods.totals.rankings import UNRANKED, ranking_columns
from modyard_mods.totals.rating import rating_score, star_columns

T = TypeVar("T", DownloadTotalsChanged, VoteTotalsChanged, DiscussionTotalsChanged)


@dataclass(frozen=True)
class TotalsReadModel(Generic[T]):
    name: str
    source: Call[TotalsRequest, Totals[T]]
    revision: str
    """The name of the column that holds the revision of these totals."""
    values: Callable[[T], Mapping[str, Any]]
    defaults: Mapping[str, Any]
    """The values for a mod that has no totals yet."""

    def columns(self, totals: T | None) -> dict[str, Any]:
        if totals is None:
            return {**self.defaults, self.revision: 0}
        return {**self.values(totals), self.revision: totals.revision}

    async def fetch(self, runtime: Runtime, mod_ids: Sequence[UUID]) -> dict[UUID, T]:
        reply = await runtime.peers.call(self.source, TotalsRequest(mods=tuple(mod_ids)), timeout=30)
        return {totals.mod_id: totals for totals in reply.items}

    async def store_batch(self, runtime: Runtime, batch: Sequence[T]) -> None:
        if_newer = update(Mod).where(
            Mod.id == bindparam("mod"), getattr(Mod, self.revision) < bindparam("new_revision")
        )
        rows = [
            {"mod": totals.mod_id, "new_revision": totals.revision, **self.columns(totals)}
            # Rows are locked in id order, so that two replicas cannot deadlock.
            for totals in sorted(batch, key=lambda each: each.mod_id)
        ]
        if rows:
            async with runtime.db.write() as transaction:
                # One statement sets the same columns in every row, and totals of an earlier release have fewer.
                for _, alike in groupby(rows, key=len):
                    await (await transaction.connection()).execute(if_newer, list(alike))

    async def store(self, runtime: Runtime, totals: T) -> None:
        await self.store_batch(runtime, [totals])


def _download_columns(totals: DownloadTotalsChanged) -> dict[str, Any]:
    files = {str(file_id): count for file_id, count in totals.files.items()}
    return {
        "downloads": totals.downloads,
        "unique_downloads": totals.unique_downloads,
        "file_downloads": files,
        **ranking_columns(totals),
    }


def _vote_columns(totals: VoteTotalsChanged) -> dict[str, Any]:
    return {"rating_up": totals.up, "rating_down": totals.down, "rating_score": rating_score(totals.up, totals.down)}


def _discussion_columns(totals: DiscussionTotalsChanged) -> dict[str, Any]:
    return totals.model_dump(include={"comments", "comments_enabled", "reviews", "stars"}) | star_columns(totals)


DOWNLOADS = TotalsReadModel(
    "download totals",
    DOWNLOAD_TOTALS,
    "downloads_revision",
    _download_columns,
    {"downloads": 0, "unique_downloads": 0, "file_downloads": {}, **UNRANKED},
)
VOTES = TotalsReadModel(
    "vote totals", VOTE_TOTALS, "votes_revision", _vote_columns, {"rating_up": 0, "rating_down": 0, "rating_score": 0}
)
DISCUSSIONS = TotalsReadModel(
    "discussion totals",
    DISCUSSION_TOTALS,
    "discussion_revision",
    _discussion_columns,
    {"comments": 0, "comments_enabled": True, "reviews": 0, "stars": 3, "stars_mean": None, "stars_stale": False},
)
