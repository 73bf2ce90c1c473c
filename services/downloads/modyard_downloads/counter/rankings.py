"""Counts what mods are ranked by: each client once for each mod and day, however many of its files it downloads."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, date
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_contracts.downloads import FileDownloaded, first_trending_day
from modyard_downloads.counter.bulk import add_counts, insert_new_keys
from modyard_downloads.counter.tables import daily_mod_clients, mod_days


async def count_clients(transaction: Transaction, downloads: Iterable[FileDownloaded]) -> Counter[UUID]:
    """Add the new clients to their mods' days, and return how many each mod gained. The mods must be locked."""
    mods_by_day: dict[date, dict[str, UUID]] = defaultdict(dict)
    for download in downloads:
        # A client that had the file on this day has been counted for its mod too.
        if download.unique:
            day = download.at.astimezone(UTC).date()
            mods_by_day[day][f"{download.mod_id.hex}/{download.client}"] = download.mod_id
    gained, rows = Counter[UUID](), list[tuple[UUID, date, int]]()
    for day, mods in mods_by_day.items():
        new_keys = await insert_new_keys(transaction, daily_mod_clients, day, mods)
        clients = Counter(map(mods.__getitem__, new_keys))
        gained.update(clients)
        rows += [(mod_id, day, count) for mod_id, count in clients.items()]
    if rows:
        await add_counts(transaction, mod_days, rows)
    return gained


async def load_recent_clients(
    connection: AsyncConnection, mod_ids: Sequence[UUID] | None = None
) -> dict[UUID, dict[date, int]]:
    """Return the clients on each day that counts for trending, of these mods or of all."""
    query = select(mod_days).where(mod_days.c.day >= first_trending_day(now()))
    if mod_ids is not None:
        query = query.where(mod_days.c.mod_id.in_(mod_ids))
    recent: dict[UUID, dict[date, int]] = defaultdict(dict)
    for mod_id, day, clients in await connection.execute(query):
        recent[mod_id][day] = clients
    return recent
