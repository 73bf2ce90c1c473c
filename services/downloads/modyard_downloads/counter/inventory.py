"""What `modyard check` is to find: a mod's downloads are those of its files, and those of its days."""

from collections import defaultdict
from typing import Any
from uuid import UUID

from sqlalchemy import Column, ScalarSelect, func, select

from modyard_chassis.database.engine import Database
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.inventory import Finding, Inventory, ModTotals
from modyard_downloads.analytics.tables import release_days
from modyard_downloads.counter.tables import file_totals, mod_totals


def _sum_of(column: Column[Any]) -> ScalarSelect[int]:
    return (
        select(func.coalesce(func.sum(column), 0)).where(column.table.c.mod_id == mod_totals.c.mod_id).scalar_subquery()
    )


async def take_inventory(database: Database) -> Inventory:
    sums = map(_sum_of, (file_totals.c.downloads, release_days.c.downloads, release_days.c.unique_downloads))
    with_files = select(mod_totals, file_totals.c.file_id, file_totals.c.downloads.label("of_file")).outerjoin(
        file_totals, file_totals.c.mod_id == mod_totals.c.mod_id
    )
    async with database.connect() as connection:
        summed = await connection.execute(select(*mod_totals.c["mod_id", "downloads", "unique_downloads"], *sums))
        rows = (await connection.execute(with_files)).all()
    found = Inventory()
    for mod_id, downloads, unique, of_files, of_days, unique_of_days in summed:
        if (downloads, downloads, unique) != (of_files, of_days, unique_of_days):
            text = (
                f"it has {downloads:,} downloads ({unique:,} unique), but its files make {of_files:,} "
                f"and its days {of_days:,} ({unique_of_days:,} unique)"
            )
            found.findings.append(Finding("miscounted", "downloads", text, mod_id))
    files: dict[UUID, dict[str, int]] = defaultdict(dict)
    for row in rows:
        if row.file_id:
            files[row.mod_id][str(row.file_id)] = row.of_file
    for mod_id, row in {row.mod_id: row for row in rows}.items():
        values = {"downloads": row.downloads, "unique_downloads": row.unique_downloads, "file_downloads": files[mod_id]}
        found.totals.append(ModTotals(DownloadTotalsChanged.type, mod_id, row.revision, values))
    return found
