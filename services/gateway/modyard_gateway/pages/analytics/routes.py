"""The routes of a mod's downloads page and of the statistics page."""

import asyncio
from datetime import timedelta
from typing import Any

from fastapi import Response

from modyard_chassis.database.columns import now
from modyard_chassis.problems import Problem
from modyard_gateway.pages.analytics.chart import build_release_series, build_total_series, layout_chart
from modyard_gateway.pages.my_mods.queries import get_editable_mod
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep, SignedInContextDep
from modyard_gateway.web.router import PageRouter

PERIODS = {"7": "7 days", "30": "30 days", "90": "90 days", "365": "1 year"}

router = PageRouter()


@router.page("/mod-management/downloads/{mod_id}")
async def mod_downloads_page(ctx: SignedInContextDep, mod_id: str, days: str = "") -> Response:
    mod = await get_editable_mod(ctx, mod_id)
    days, period = _parse_period(days)
    report = await _get_report_if_available(ctx, f"/api/v1/mods/{mod['id']}/downloads", period)
    return ctx.render(
        "analytics/mod.html",
        status=200 if report else 503,
        mod=mod,
        report=report,
        chart=report and layout_chart(report, build_release_series(report)),
        periods=PERIODS,
        days=days,
        period=period,
    )


@router.page("/statistics")
async def statistics_page(ctx: ContextDep, days: str = "") -> Response:
    days, period = _parse_period(days)
    totals, report, top = await asyncio.gather(
        ctx.get("/api/v1/statistics"),
        _get_report_if_available(ctx, "/api/v1/statistics/downloads", period),
        ctx.get_optional("/api/v1/statistics/top-mods", period, timeout=5),
    )
    chart = report and layout_chart(report, build_total_series(report))
    return ctx.render(
        "analytics/statistics.html", totals=totals, report=report, top=top, chart=chart, periods=PERIODS, days=days
    )


def _parse_period(days: str) -> tuple[str, dict[str, object]]:
    """Fall back to 30 days for an unknown period, because that is more useful than an error."""
    days = days if days in PERIODS else "30"
    today = now().date()
    return days, {"from": today - timedelta(int(days) - 1), "to": today}


async def _get_report_if_available(ctx: PageContext, path: str, period: dict[str, object]) -> Any:
    try:
        return await ctx.get(path, period, timeout=5)
    except Problem as problem:
        if problem.status != 503:
            raise
        return None
