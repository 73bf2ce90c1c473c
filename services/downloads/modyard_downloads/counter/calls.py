"""The internal call with which the mods service checks its copies of the totals."""

from collections import defaultdict
from uuid import UUID

from sqlalchemy import select

from modyard_chassis.runtime import Runtime
from modyard_contracts.downloads import DownloadTotalsChanged
from modyard_contracts.rebuilding import Totals, TotalsRequest
from modyard_downloads.counter.rankings import load_recent_clients
from modyard_downloads.counter.tables import file_totals, mod_totals


async def get_download_totals(runtime: Runtime, request: TotalsRequest) -> Totals[DownloadTotalsChanged]:
    # A single statement ensures that the files' counts belong to the same revision as the mod's.
    query = (
        select(mod_totals, file_totals.c.file_id, file_totals.c.downloads.label("file_downloads"))
        .outerjoin(file_totals, file_totals.c.mod_id == mod_totals.c.mod_id)
        .where(mod_totals.c.mod_id.in_(request.mods))
    )
    async with runtime.db.connect() as connection:
        rows = (await connection.execute(query)).mappings().all()
        # The days are read later. If they are ahead, so is an event with a higher revision, which replaces them.
        recent = await load_recent_clients(connection, request.mods)
    files: dict[UUID, dict[UUID, int]] = defaultdict(dict)
    for row in rows:
        if row["file_id"]:
            files[row["mod_id"]][row["file_id"]] = row["file_downloads"]
    mods = {row["mod_id"]: row for row in rows}
    items = tuple(
        DownloadTotalsChanged(**row, files=files[mod], recent_clients=recent[mod]) for mod, row in mods.items()
    )
    return Totals[DownloadTotalsChanged](items=items)
