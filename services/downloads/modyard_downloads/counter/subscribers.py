"""From a batch of transfers to downloads and totals, in one transaction and a fixed number of statements."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, timedelta
from uuid import UUID

import prometheus_client
from sqlalchemy import JSON, Date, delete, func, insert, literal, select, true

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.runtime import Runtime
from modyard_contracts.downloads import DownloadTotalsChanged, FileDownloaded, FileSent, Transfer, TransfersLogged
from modyard_downloads.analytics.daily_counts import DayCount, add_to_days, summed
from modyard_downloads.counter.bulk import add_counts, lock_rows
from modyard_downloads.counter.coverage import Coverage
from modyard_downloads.counter.tables import batches, daily_clients, file_totals, mod_totals, purged_mods, unfinished

_RESUMABLE_FOR = timedelta(days=2)
_CLIENTS_KEPT_FOR = timedelta(days=7)
"""A node may report late, after an outage."""
_BATCHES_KEPT_FOR = timedelta(days=30)
"""Far longer than a message waits to be delivered again."""

_TO_A_MESSAGE = 2000

_Completed = tuple[FileSent, list[tuple[str, Transfer]]]
"""Each transfer with the key that names its file and its client."""

_downloaded = FileDownloaded.__pydantic_validator__.validate_python
_counted = prometheus_client.Counter("modyard_downloads_counted", "Completed downloads")


async def count_transfers(runtime: Runtime, batch: TransfersLogged) -> None:
    async with runtime.db.write() as transaction:
        claim = transaction.upsert(batches).values(id=batch.batch_id, taken_at=now()).on_conflict_do_nothing()
        if await transaction.scalar(claim.returning(batches.c.id)) is None or not batch.files:
            return
        completed = await _completing(transaction, await _of_living_mods(transaction, batch.files))
        if not completed:
            return
        downloads, counts = await _tell_unique(transaction, completed, batch.node)
        transaction.emit_batch(await _add_to_totals(transaction, counts))
        for first in range(0, len(downloads), _TO_A_MESSAGE):
            transaction.emit_batch(downloads[first : first + _TO_A_MESSAGE])
        await add_to_days(transaction, counts)
    _counted.inc(len(downloads))


async def prune_bookkeeping(runtime: Runtime) -> None:
    for stale in (
        delete(unfinished).where(unfinished.c.touched_at < now() - _RESUMABLE_FOR),
        delete(daily_clients).where(daily_clients.c.day < (now() - _CLIENTS_KEPT_FOR).date()),
        delete(batches).where(batches.c.taken_at < now() - _BATCHES_KEPT_FOR),
    ):
        async with runtime.db.write() as transaction:
            await transaction.execute(stale)


async def _of_living_mods(transaction: Transaction, files: Sequence[FileSent]) -> Sequence[FileSent]:
    await lock_mods(transaction, {file.mod_id for file in files})
    # A purged mod has no row but the one that was just made in order to lock it.
    revived = delete(mod_totals).where(mod_totals.c.mod_id.in_(select(purged_mods)))
    purged = set(await transaction.scalars(revived.returning(mod_totals.c.mod_id)))
    return [file for file in files if file.mod_id not in purged] if purged else files


async def lock_mods(transaction: Transaction, mods: set[UUID]) -> None:
    """A mod's row guards all that is kept about its files. Taken in order, so that two counters cannot deadlock."""
    await lock_rows(transaction, mod_totals, [(mod, 0, 0, 0) for mod in sorted(mods)])


async def _completing(transaction: Transaction, files: Sequence[FileSent]) -> list[_Completed]:
    """The transfers that are a whole file, and those of the parts that each complete one."""
    completed: list[_Completed] = []
    parts = []
    for file in files:
        prefix, whole = f"{file.file_id.hex}/", list[tuple[str, Transfer]]()
        completed.append((file, whole))
        for transfer in file.transfers:
            client, start, end, _ = transfer
            if end - start == file.size:
                whole.append((prefix + client, transfer))
            elif 0 < end - start < file.size:
                parts.append((prefix + client, transfer, file.size, whole))
    if parts:
        sizes = {key: size for key, _, size, _ in parts}
        take = delete(unfinished).where(unfinished.c.key.in_(sizes)).returning(unfinished.c.key, unfinished.c.coverage)
        earlier = {row.key: row.coverage for row in await transaction.execute(take)}
        coverages = {key: Coverage(size, earlier.get(key, ())) for key, size in sizes.items()}
        for key, transfer, _, whole in parts:
            if coverages[key].add(transfer[1], transfer[2]):
                whole.append((key, transfer))
        moment = now()
        if left := [{"key": k, "coverage": s, "touched_at": moment} for k, c in coverages.items() if (s := c.steps())]:
            await transaction.execute(insert(unfinished), left)
    return [(file, whole) for file, whole in completed if whole]


async def _tell_unique(
    transaction: Transaction, completed: Sequence[_Completed], node: str
) -> tuple[list[FileDownloaded], list[DayCount]]:
    on_days: dict[tuple[int, date], list[tuple[str, Transfer]]] = defaultdict(list)
    keys: dict[date, set[str]] = defaultdict(set)
    for number, (_, transfers) in enumerate(completed):
        for key, transfer in transfers:
            day = transfer[3].astimezone(UTC).date()
            on_days[number, day].append((key, transfer))
            keys[day].add(key)
    new = {day: await _note_clients(transaction, day, of_day) for day, of_day in keys.items()}
    downloads, counts = [], []
    for (number, day), transfers in on_days.items():
        file, unseen = completed[number][0], new[day]
        about = {
            "mod_id": file.mod_id,
            "file_id": file.file_id,
            "version": file.version,
            "size": file.size,
            "node": node,
        }
        before = len(unseen)
        for key, (client, _, _, at) in transfers:
            downloads.append(_downloaded({**about, "client": client, "unique": key in unseen, "at": at}))
            unseen.discard(key)
        counts.append(DayCount(file.mod_id, file.file_id, file.version, day, len(transfers), before - len(unseen)))
    return downloads, counts


async def _note_clients(transaction: Transaction, day: date, keys: set[str]) -> set[str]:
    """Those that are new on this day. They go as one JSON array, which costs far less than a parameter for each."""
    elements = func.json_each if transaction.get_bind().dialect.name == "sqlite" else func.json_array_elements_text
    given = elements(literal(sorted(keys), JSON)).table_valued("value")
    rows = select(literal(day, Date), given.c.value).where(true())  # SQLite would take ON CONFLICT for a join's ON
    note = transaction.upsert(daily_clients).from_select(["day", "key"], rows).on_conflict_do_nothing()
    return set((await transaction.scalars(note.returning(daily_clients.c.key))).all())


async def _add_to_totals(transaction: Transaction, counts: Sequence[DayCount]) -> list[DownloadTotalsChanged]:
    by_file = summed(counts, lambda count: (count.mod_id, count.file_id))
    by_mod = summed(counts, lambda count: (count.mod_id,))
    await add_counts(transaction, file_totals, [(mod, file, downloads) for mod, file, downloads, _ in by_file])
    await add_counts(transaction, mod_totals, [(mod, 1, downloads, unique) for mod, downloads, unique in by_mod])

    mods = [row[0] for row in by_mod]
    files: dict[UUID, dict[UUID, int]] = defaultdict(dict)
    stored = await transaction.execute(select(file_totals).where(file_totals.c.mod_id.in_(mods)))
    for mod, file, count in stored:
        files[mod][file] = count
    totals = await transaction.execute(select(mod_totals).where(mod_totals.c.mod_id.in_(mods)))
    return [DownloadTotalsChanged(**row, files=files[row["mod_id"]]) for row in totals.mappings()]
