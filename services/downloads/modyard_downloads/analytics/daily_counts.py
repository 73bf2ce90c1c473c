"""Adding a batch of downloads to the daily counts, in the counter's transaction and two statements."""

from collections.abc import Callable, Sequence
from datetime import date
from random import randrange
from typing import Any, NamedTuple
from uuid import UUID

from modyard_chassis.database.engine import Transaction
from modyard_downloads.analytics.tables import portal_days, release_days
from modyard_downloads.counter.bulk import add_counts

_LANES = 16


class DayCount(NamedTuple):
    mod_id: UUID
    file_id: UUID
    version: str
    day: date
    downloads: int
    unique: int


async def add_to_days(transaction: Transaction, counts: Sequence[DayCount]) -> None:
    lane = randrange(_LANES)
    await add_counts(transaction, release_days, summed(counts, lambda count: (count.mod_id, count.day, count.version)))
    await add_counts(transaction, portal_days, summed(counts, lambda count: (count.day, lane)))


def summed(counts: Sequence[DayCount], key: Callable[[DayCount], tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """A row for each key, ending in downloads and unique ones. In order, so that two counters cannot deadlock."""
    sums: dict[tuple[Any, ...], list[int]] = {}
    for count in counts:
        total = sums.setdefault(key(count), [0, 0])
        total[0] += count.downloads
        total[1] += count.unique
    return [(*each, *total) for each, total in sorted(sums.items())]
