"""From a batch of transfers to downloads and totals, in one transaction and a fixed number of statements."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, date, timedelta
from uuid import UUID

import prometheus_client
from sqlalchemy import JSON, Date, delete, func, insert, literal, select, true

from modyard_chassis.columns import now
from modyard_chassis.database import Transaction
from modyard_chassis.runtime import Runtime
from modyard_contracts.downloads import DownloadTotalsChanged, FileDownloaded, Transfer, TransfersLogged
from modyard_downloads.analytics.recording import add_to_days
from modyard_downloads.counter.bulk import add_counts, lock_rows
from modyard_downloads.counter.coverage import Coverage
from modyard_downloads.counter.tables import batches, daily_clients, file_totals, mod_totals, purged_mods, unfinished

_RESUMABLE_FOR = timedelta(days=2)
_CLIENTS_KEPT_FOR = timedelta(days=7)
"""A node may report late, after an outage."""
_BATCHES_KEPT_FOR = timedelta(days=30)
"""Far longer than a message waits to be delivered again."""

_counted = prometheus_client.Counter("modyard_downloads_counted", "Completed downloads")


async def count_transfers(runtime: Runtime, batch: TransfersLogged) -> None:
    async with runtime.db.write() as transaction:
        claim = transaction.upsert(batches).values(id=batch.batch_id, taken_at=now()).on_conflict_do_nothing()
        if await transaction.scalar(claim.returning(batches.c.id)) is None or not batch.transfers:
            return
        transfers = await _of_living_mods(transaction, batch.transfers)
        whole = [transfer for transfer in transfers if transfer.end - transfer.start == transfer.size]
        parts = [transfer for transfer in transfers if 0 < transfer.end - transfer.start < transfer.size]
        completed = whole + await _join(transaction, parts)
        if not completed:
            return
        downloads = await _tell_unique(transaction, completed, batch.node)
        transaction.emit_batch(await _add_to_totals(transaction, downloads))
        transaction.emit_batch(downloads)
        await add_to_days(transaction, downloads)
    _counted.inc(len(downloads))


async def prune_bookkeeping(runtime: Runtime) -> None:
    for stale in (
        delete(unfinished).where(unfinished.c.touched_at < now() - _RESUMABLE_FOR),
        delete(daily_clients).where(daily_clients.c.day < (now() - _CLIENTS_KEPT_FOR).date()),
        delete(batches).where(batches.c.taken_at < now() - _BATCHES_KEPT_FOR),
    ):
        async with runtime.db.write() as transaction:
            await transaction.execute(stale)


async def _of_living_mods(transaction: Transaction, transfers: Sequence[Transfer]) -> Sequence[Transfer]:
    await lock_mods(transaction, {transfer.mod_id for transfer in transfers})
    # A purged mod has no row but the one that was just made in order to lock it.
    revived = delete(mod_totals).where(mod_totals.c.mod_id.in_(select(purged_mods)))
    purged = set(await transaction.scalars(revived.returning(mod_totals.c.mod_id)))
    return [transfer for transfer in transfers if transfer.mod_id not in purged] if purged else transfers


async def lock_mods(transaction: Transaction, mods: set[UUID]) -> None:
    """A mod's row guards all that is kept about its files. Taken in order, so that two counters cannot deadlock."""
    await lock_rows(transaction, mod_totals, [(mod, 0, 0, 0) for mod in sorted(mods)])


async def _join(transaction: Transaction, parts: Sequence[Transfer]) -> list[Transfer]:
    """Those of the parts that each complete a download."""
    if not parts:
        return []
    sizes = {_key(part): part.size for part in parts}
    take = delete(unfinished).where(unfinished.c.key.in_(sizes)).returning(unfinished.c.key, unfinished.c.coverage)
    earlier = {row.key: row.coverage for row in await transaction.execute(take)}
    coverages = {key: Coverage(size, earlier.get(key, ())) for key, size in sizes.items()}
    completing = [part for part in parts if coverages[_key(part)].add(part.start, part.end)]
    moment = now()
    if left := [{"key": key, "coverage": s, "touched_at": moment} for key, c in coverages.items() if (s := c.steps())]:
        await transaction.execute(insert(unfinished), left)
    return completing


async def _tell_unique(transaction: Transaction, completed: Sequence[Transfer], node: str) -> list[FileDownloaded]:
    visits = [(transfer.at.astimezone(UTC).date(), _key(transfer)) for transfer in completed]
    by_day: dict[date, set[str]] = defaultdict(set)
    for day, key in visits:
        by_day[day].add(key)
    new = {day: await _note_clients(transaction, day, keys) for day, keys in by_day.items()}
    downloads = []
    for transfer, (day, key) in zip(completed, visits, strict=True):
        downloads.append(
            FileDownloaded(
                mod_id=transfer.mod_id,
                file_id=transfer.file_id,
                version=transfer.version,
                size=transfer.size,
                client=transfer.client,
                unique=key in new[day],
                node=node,
                at=transfer.at,
            )
        )
        new[day].discard(key)
    return downloads


async def _note_clients(transaction: Transaction, day: date, keys: set[str]) -> set[str]:
    """Those that are new on this day. They go as one JSON array, which costs far less than a parameter for each."""
    elements = func.json_each if transaction.get_bind().dialect.name == "sqlite" else func.json_array_elements_text
    given = elements(literal(sorted(keys), JSON)).table_valued("value")
    rows = select(literal(day, Date), given.c.value).where(true())  # SQLite would take ON CONFLICT for a join's ON
    note = transaction.upsert(daily_clients).from_select(["day", "key"], rows).on_conflict_do_nothing()
    return set((await transaction.scalars(note.returning(daily_clients.c.key))).all())


async def _add_to_totals(transaction: Transaction, downloads: Sequence[FileDownloaded]) -> list[DownloadTotalsChanged]:
    by_file = Counter((download.mod_id, download.file_id) for download in downloads)
    by_mod: Counter[UUID] = Counter()
    for (mod, _), count in by_file.items():
        by_mod[mod] += count
    unique = Counter(download.mod_id for download in downloads if download.unique)

    await add_counts(transaction, file_totals, [(mod, file, count) for (mod, file), count in by_file.items()])
    await add_counts(transaction, mod_totals, [(mod, 1, count, unique[mod]) for mod, count in by_mod.items()])

    files: dict[UUID, dict[UUID, int]] = defaultdict(dict)
    stored = await transaction.execute(select(file_totals).where(file_totals.c.mod_id.in_(list(by_mod))))
    for mod, file, count in stored:
        files[mod][file] = count
    totals = await transaction.execute(select(mod_totals).where(mod_totals.c.mod_id.in_(list(by_mod))))
    return [DownloadTotalsChanged(**row, files=files[row["mod_id"]]) for row in totals.mappings()]


def _key(transfer: Transfer) -> str:
    return f"{transfer.file_id.hex}/{transfer.client}"
