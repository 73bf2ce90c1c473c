"""The routes for downloads by day."""

from asyncio import to_thread
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from modyard_chassis.web.dependencies import RuntimeDep, get_viewer_if_available
from modyard_chassis.web.pagination import Page
from modyard_downloads.analytics.dependencies import OwnModDep, PeriodDep
from modyard_downloads.analytics.queries import load_portal_days, load_release_days
from modyard_downloads.analytics.reports import build_csv, build_mod_report, build_portal_report
from modyard_downloads.analytics.schemas import ModDownloads, PortalDownloads, TopMod
from modyard_downloads.analytics.top_mods import TopMods

router = APIRouter(prefix="/api/v1", tags=["Analytics"])

_PRIVATE_HEADERS = {"Cache-Control": "private, no-store"}


@router.get("/mods/{mod}/downloads")
async def get_mod_downloads(
    runtime: RuntimeDep, own_mod: OwnModDep, period: PeriodDep, response: Response
) -> ModDownloads:
    """Get a mod's downloads by day and by release. Only its author and admins can."""
    response.headers.update(_PRIVATE_HEADERS)
    return await to_thread(build_mod_report, period, await load_release_days(runtime.db, own_mod.id, period))


@router.get("/mods/{mod}/downloads.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def export_mod_downloads(runtime: RuntimeDep, own_mod: OwnModDep, period: PeriodDep) -> Response:
    """Export one line for each release and day that has downloads.

    Each version starts with an apostrophe, so that spreadsheets treat it as text.
    """
    filename = f"{own_mod.slug}-downloads-{period.first}-to-{period.last}.csv"
    headers = {**_PRIVATE_HEADERS, "Content-Disposition": f'attachment; filename="{filename}"'}
    content = await to_thread(build_csv, await load_release_days(runtime.db, own_mod.id, period))
    return Response(content, headers=headers, media_type="text/csv")


@router.get("/statistics/downloads")
async def get_portal_downloads(runtime: RuntimeDep, period: PeriodDep) -> PortalDownloads:
    """Get the whole portal's downloads by day."""
    return await to_thread(build_portal_report, period, await load_portal_days(runtime.db, period))


@router.get("/statistics/top-mods")
async def list_top_mods(
    runtime: RuntimeDep,
    request: Request,
    response: Response,
    period: PeriodDep,
    limit: Annotated[int, Query(ge=1, le=100)] = 10,
) -> Page[TopMod]:
    """List the period's most downloaded mods. Only admins get those that are not public."""
    viewer = await get_viewer_if_available(request)
    mods = await runtime.get(TopMods).get(period, limit, include_hidden=bool(viewer and viewer.is_admin))
    response.headers.update(_PRIVATE_HEADERS)
    return Page(items=mods, total=len(mods))
