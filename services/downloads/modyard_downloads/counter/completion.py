"""Finds the transfers that complete a download, and stores the progress of the downloads that are unfinished."""

from collections.abc import Sequence

from sqlalchemy import delete, insert

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_contracts.downloads import FileSent, Transfer
from modyard_downloads.counter.coverage import Coverage
from modyard_downloads.counter.tables import unfinished

CompletedTransfers = tuple[FileSent, list[tuple[str, Transfer]]]
"""A file, and the transfers that completed a download of it. Each has the key `<file id>/<client>`."""


async def find_completed(transaction: Transaction, files: Sequence[FileSent]) -> list[CompletedTransfers]:
    """A transfer completes a download if it is the whole file, or the last range that its client lacked."""
    by_file: list[CompletedTransfers] = []
    ranges = []
    for file in files:
        prefix, completed = f"{file.file_id.hex}/", list[tuple[str, Transfer]]()
        by_file.append((file, completed))
        for transfer in file.transfers:
            client, start, end, _ = transfer
            if end - start == file.size:
                completed.append((prefix + client, transfer))
            elif 0 < end - start < file.size:
                ranges.append((prefix + client, transfer, file.size, completed))
    if ranges:
        coverages = await _pop_coverages(transaction, {key: size for key, _, size, _ in ranges})
        for key, transfer, _, completed in ranges:
            if coverages[key].add(transfer[1], transfer[2]):
                completed.append((key, transfer))
        await _save_coverages(transaction, coverages)
    return [(file, completed) for file, completed in by_file if completed]


async def _pop_coverages(transaction: Transaction, sizes: dict[str, int]) -> dict[str, Coverage]:
    pop = delete(unfinished).where(unfinished.c.key.in_(sizes)).returning(unfinished.c.key, unfinished.c.coverage)
    stored = {row.key: row.coverage for row in await transaction.execute(pop)}
    return {key: Coverage(size, stored.get(key, ())) for key, size in sizes.items()}


async def _save_coverages(transaction: Transaction, coverages: dict[str, Coverage]) -> None:
    touched_at = now()
    rows = [
        {"key": key, "coverage": steps, "touched_at": touched_at}
        for key, coverage in coverages.items()
        if (steps := coverage.steps())
    ]
    if rows:
        await transaction.execute(insert(unfinished), rows)
