"""Adds downloads to the totals of mods and files, and to the daily counts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from random import randrange
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import delete, select

from modyard_chassis.database.engine import Transaction
from modyard_contracts.downloads import DownloadTotalsChanged, FileSent
from modyard_downloads.counter.bulk import add_counts, lock_rows
from modyard_downloads.counter.rankings import load_recent_clients
from modyard_downloads.counter.tables import file_totals, mod_totals, portal_days, purged_mods, release_days

_PORTAL_DAY_SHARDS = 16


class DayCount(NamedTuple):
    mod_id: UUID
    file_id: UUID
    version: str
    day: date
    downloads: int
    unique: int


async def lock_mods(transaction: Transaction, mod_ids: set[UUID]) -> None:
    """A mod's row is the lock for all data about its files. The ids are sorted so that two counters cannot deadlock."""
    await lock_rows(transaction, mod_totals, [(mod_id, 0, 0, 0, 0) for mod_id in sorted(mod_ids)])


async def lock_and_skip_purged(transaction: Transaction, files: Sequence[FileSent]) -> Sequence[FileSent]:
    """Lock these files' mods, and return the files whose mod has not been purged."""
    await lock_mods(transaction, {file.mod_id for file in files})
    # Locking has just inserted a row for any purged mod, so that row is deleted again.
    delete_purged = delete(mod_totals).where(mod_totals.c.mod_id.in_(select(purged_mods)))
    purged = set(await transaction.scalars(delete_purged.returning(mod_totals.c.mod_id)))
    return [file for file in files if file.mod_id not in purged] if purged else files


async def add_to_totals(
    transaction: Transaction, counts: Sequence[DayCount], new_clients: Counter[UUID]
) -> list[DownloadTotalsChanged]:
    """Return the new totals of each mod that changed."""
    by_file = _sum_by(counts, lambda count: (count.mod_id, count.file_id))
    by_mod = _sum_by(counts, lambda count: (count.mod_id,))
    await add_counts(transaction, file_totals, [(mod, file, downloads) for mod, file, downloads, _ in by_file])
    # The 1 is added to the mod's revision.
    await add_counts(
        transaction, mod_totals, [(mod, 1, downloads, unique, new_clients[mod]) for mod, downloads, unique in by_mod]
    )

    mod_ids = [row[0] for row in by_mod]
    files: dict[UUID, dict[UUID, int]] = defaultdict(dict)
    file_rows = await transaction.execute(select(file_totals).where(file_totals.c.mod_id.in_(mod_ids)))
    for mod_id, file_id, downloads in file_rows:
        files[mod_id][file_id] = downloads
    recent = await load_recent_clients(await transaction.connection(), mod_ids)
    mod_rows = await transaction.execute(select(mod_totals).where(mod_totals.c.mod_id.in_(mod_ids)))
    return [
        DownloadTotalsChanged(**row, files=files[row["mod_id"]], recent_clients=recent[row["mod_id"]])
        for row in mod_rows.mappings()
    ]


async def add_to_daily_counts(transaction: Transaction, counts: Sequence[DayCount]) -> None:
    shard = randrange(_PORTAL_DAY_SHARDS)
    await add_counts(transaction, release_days, _sum_by(counts, lambda count: (count.mod_id, count.day, count.version)))
    await add_counts(transaction, portal_days, _sum_by(counts, lambda count: (count.day, shard)))


def _sum_by(counts: Sequence[DayCount], key: Callable[[DayCount], tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Return the rows `(*key, downloads, unique)`. They are sorted so that two counters cannot deadlock."""
    sums: dict[tuple[Any, ...], list[int]] = {}
    for count in counts:
        total = sums.setdefault(key(count), [0, 0])
        total[0] += count.downloads
        total[1] += count.unique
    return [(*group, *total) for group, total in sorted(sums.items())]
