"""The columns by which mods are ranked, derived from the counter's totals."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from modyard_chassis.database.columns import now
from modyard_contracts.downloads import DownloadTotalsChanged, first_trending_day


def ranking_columns(totals: DownloadTotalsChanged) -> dict[str, Any]:
    """An event from an earlier release has no rankings. The stored ones then stay until the counter has been asked."""
    if totals.popularity is None:
        return {"ranking_stale": True}
    recent = {day.isoformat(): clients for day, clients in totals.recent_clients.items()}
    return {"popularity": totals.popularity, "ranking_stale": False, **trending_columns(recent)}


def trending_columns(recent_clients: Mapping[str, int]) -> dict[str, Any]:
    """Leave out the days that no longer count. The keys are ISO dates."""
    first = first_trending_day(now()).isoformat()
    days = {day: clients for day, clients in recent_clients.items() if day >= first}
    since = date.fromisoformat(min(days)) if days else None
    return {"recent_clients": days, "trending": sum(days.values()), "trending_since": since}


UNRANKED = {"popularity": 0, "ranking_stale": False, "recent_clients": {}, "trending": 0, "trending_since": None}
