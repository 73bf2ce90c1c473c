"""Adding a batch of downloads to the daily counts, in the counter's transaction and two statements."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC
from random import randrange
from typing import Any

from sqlalchemy import Table

from modyard_chassis.database import Transaction
from modyard_contracts.downloads import FileDownloaded
from modyard_downloads.analytics.tables import portal_days, release_days
from modyard_downloads.counter.bulk import add_counts

_LANES = 16


async def add_to_days(transaction: Transaction, downloads: Sequence[FileDownloaded]) -> None:
    lane = randrange(_LANES)
    days = [download.at.astimezone(UTC).date() for download in downloads]
    unique = [download.unique for download in downloads]
    releases = [(download.mod_id, day, download.version) for download, day in zip(downloads, days, strict=True)]
    await _add(transaction, release_days, releases, unique)
    await _add(transaction, portal_days, [(day, lane) for day in days], unique)


async def _add(transaction: Transaction, table: Table, keys: Sequence[tuple[Any, ...]], unique: Sequence[bool]) -> None:
    """One download for each key. Rows are taken in order, so that two counters cannot deadlock."""
    firsts = Counter(key for key, first in zip(keys, unique, strict=True) if first)
    await add_counts(transaction, table, [(*key, n, firsts[key]) for key, n in sorted(Counter(keys).items())])
