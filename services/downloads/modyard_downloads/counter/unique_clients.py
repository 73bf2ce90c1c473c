"""Counts completed downloads by file and day. A client's first download of a file on a day is a unique one."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date

from modyard_chassis.database.engine import Transaction
from modyard_contracts.downloads import FileDownloaded, Transfer
from modyard_downloads.counter.bulk import insert_new_keys
from modyard_downloads.counter.completion import CompletedTransfers
from modyard_downloads.counter.tables import daily_clients
from modyard_downloads.counter.totals import DayCount

_build_event = FileDownloaded.__pydantic_validator__.validate_python


async def count_downloads(
    transaction: Transaction, completed: Sequence[CompletedTransfers], node: str
) -> tuple[list[FileDownloaded], list[DayCount]]:
    """Return an event for each download, and the counts for each file and day."""
    by_file_and_day: dict[tuple[int, date], list[tuple[str, Transfer]]] = defaultdict(list)
    keys_by_day: dict[date, set[str]] = defaultdict(set)
    for index, (_, transfers) in enumerate(completed):
        for key, transfer in transfers:
            day = transfer[3].astimezone(UTC).date()
            by_file_and_day[index, day].append((key, transfer))
            keys_by_day[day].add(key)
    new_keys_by_day = {
        day: await insert_new_keys(transaction, daily_clients, day, keys) for day, keys in keys_by_day.items()
    }
    events, counts = [], []
    for (index, day), transfers in by_file_and_day.items():
        file, new_keys = completed[index][0], new_keys_by_day[day]
        fields = {
            "mod_id": file.mod_id,
            "file_id": file.file_id,
            "version": file.version,
            "size": file.size,
            "node": node,
        }
        new_before = len(new_keys)
        for key, (client, _, _, at) in transfers:
            events.append(_build_event({**fields, "client": client, "unique": key in new_keys, "at": at}))
            new_keys.discard(key)
        unique = new_before - len(new_keys)
        counts.append(DayCount(file.mod_id, file.file_id, file.version, day, len(transfers), unique))
    return events, counts
