"""Downloads by day, over HTTP."""

from asyncio import to_thread
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response
from sqlalchemy import Row, select

from modyard_chassis.problems import Forbidden, NotFound
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import RuntimeDep, signed_in
from modyard_contracts.access import may_see, may_see_analytics
from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.base import SnapshotRequest
from modyard_contracts.mods import MOD_SNAPSHOT, ModState
from modyard_downloads.analytics.periods import AskedPeriod, Period
from modyard_downloads.analytics.reports import ModDownloads, PortalDownloads, mod_report, portal_report, spreadsheet
from modyard_downloads.analytics.tables import portal_days, release_days

router = APIRouter(prefix="/api/v1", tags=["Analytics"])

_PRIVATE = {"Cache-Control": "private, no-store"}


async def _own_mod(runtime: RuntimeDep, user: Annotated[Identity, signed_in(Scope.READ)], mod: str) -> ModState:
    found = (await runtime.peers.call(MOD_SNAPSHOT, SnapshotRequest(only=mod))).items
    if not found or not may_see(found[0], user):
        raise NotFound("mod_not_found", "There is no such mod.")
    if not may_see_analytics(found[0], user):
        raise Forbidden("not_your_mod", "Only a mod's author can see its downloads by day.")
    return found[0]


OwnMod = Annotated[ModState, Depends(_own_mod)]


@router.get("/mods/{mod}/downloads")
async def get_mod_downloads(runtime: RuntimeDep, own: OwnMod, period: AskedPeriod, response: Response) -> ModDownloads:
    """A mod's downloads by day and by release, for its author and the admins."""
    response.headers.update(_PRIVATE)
    return await to_thread(mod_report, period, await _counts(runtime, own, period))


@router.get("/mods/{mod}/downloads.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def export_mod_downloads(runtime: RuntimeDep, own: OwnMod, period: AskedPeriod) -> Response:
    """A line for each release and day with downloads. An apostrophe before each version keeps it text."""
    name = f"{own.slug}-downloads-{period.first}-to-{period.last}.csv"
    headers = {**_PRIVATE, "Content-Disposition": f'attachment; filename="{name}"'}
    content = await to_thread(spreadsheet, await _counts(runtime, own, period))
    return Response(content, headers=headers, media_type="text/csv")


@router.get("/statistics/downloads")
async def get_portal_downloads(runtime: RuntimeDep, period: AskedPeriod) -> PortalDownloads:
    """The whole portal's downloads by day."""
    query = select(portal_days).where(portal_days.c.day.between(period.first, period.last))
    async with runtime.db.connect() as connection:
        rows = (await connection.execute(query)).all()
    return await to_thread(portal_report, period, rows)


async def _counts(runtime: Runtime, mod: ModState, period: Period) -> Sequence[Row[Any]]:
    wanted = release_days.c.mod_id == mod.id, release_days.c.day.between(period.first, period.last)
    query = select(release_days).where(*wanted).order_by(release_days.c.day, release_days.c.version)
    async with runtime.db.connect() as connection:
        return (await connection.execute(query)).all()
