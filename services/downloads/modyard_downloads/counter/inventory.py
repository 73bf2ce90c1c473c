"""For `modyard check`: a mod's total must equal the sum over its files, and the sum over its days."""

from collections import defaultdict
from typing import Any
from uuid import UUID

from sqlalchemy import Column, ScalarSelect, func, select

from modyard_chassis.database.engine import Database
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.inventory import Finding, Inventory, ModTotals
from modyard_downloads.counter.rankings import load_recent_clients
from modyard_downloads.counter.tables import file_totals, mod_days, mod_totals, release_days


def _sum_for_mod(column: Column[Any]) -> ScalarSelect[int]:
    return (
        select(func.coalesce(func.sum(column), 0)).where(column.table.c.mod_id == mod_totals.c.mod_id).scalar_subquery()
    )


async def take_inventory(database: Database) -> Inventory:
    sums = map(_sum_for_mod, (file_totals.c.downloads, release_days.c.downloads, release_days.c.unique_downloads))
    with_files = select(mod_totals, file_totals.c.file_id, file_totals.c.downloads.label("file_downloads")).outerjoin(
        file_totals, file_totals.c.mod_id == mod_totals.c.mod_id
    )
    async with database.connect() as connection:
        totals_and_sums = await connection.execute(
            select(*mod_totals.c["mod_id", "downloads", "unique_downloads"], *sums)
        )
        rows = (await connection.execute(with_files)).all()
        recent = await load_recent_clients(connection)
        day_clients = _sum_for_mod(mod_days.c.clients)
        wrong_popularity = await connection.execute(
            select(mod_totals.c.mod_id, mod_totals.c.popularity, day_clients).where(
                mod_totals.c.popularity != day_clients
            )
        )
    inventory = Inventory()
    for mod_id, downloads, unique, file_sum, day_sum, unique_day_sum in totals_and_sums:
        if (downloads, downloads, unique) != (file_sum, day_sum, unique_day_sum):
            text = (
                f"it has {downloads:,} downloads ({unique:,} unique), but its files make {file_sum:,} "
                f"and its days {day_sum:,} ({unique_day_sum:,} unique)"
            )
            inventory.findings.append(Finding("miscounted", "downloads", text, mod_id))
    for mod_id, popularity, clients in wrong_popularity:
        text = f"it has a popularity of {popularity:,}, but its days make {clients:,}"
        inventory.findings.append(Finding("miscounted", "popularity", text, mod_id))
    files: dict[UUID, dict[str, int]] = defaultdict(dict)
    for row in rows:
        if row.file_id:
            files[row.mod_id][str(row.file_id)] = row.file_downloads
    for mod_id, row in {row.mod_id: row for row in rows}.items():
        values = {"downloads": row.downloads, "unique_downloads": row.unique_downloads, "file_downloads": files[mod_id]}
        values |= {"popularity": row.popularity, "trending": sum(recent[mod_id].values())}
        inventory.totals.append(ModTotals(DownloadTotalsChanged.type, mod_id, row.revision, values))
    return inventory
