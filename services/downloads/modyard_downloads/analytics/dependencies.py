"""The mod and the period that a request asks about."""

from datetime import date, timedelta
from typing import Annotated

from fastapi import Depends, Query
from pydantic import BeforeValidator

from modyard_chassis.database.columns import now
from modyard_chassis.problems import Forbidden, Invalid, NotFound
from modyard_chassis.text.dates import read_typed_date
from modyard_chassis.web.dependencies import RuntimeDep, check_account_wide, signed_in
from modyard_contracts.access import may_see, may_see_analytics
from modyard_contracts.accounts import Identity, Scope
from modyard_contracts.base import SnapshotRequest
from modyard_contracts.mods import MOD_SNAPSHOT, ModState
from modyard_downloads.analytics.periods import Period

DEFAULT_DAYS = 30
MAX_DAYS = 1100
_EARLIEST_DAY = date(2000, 1, 1)

_Day = Annotated[date, BeforeValidator(read_typed_date)]


async def _get_own_mod(runtime: RuntimeDep, user: Annotated[Identity, signed_in(Scope.READ)], mod: str) -> ModState:
    matches = (await runtime.peers.call(MOD_SNAPSHOT, SnapshotRequest(only=mod))).items
    if not matches or not may_see(matches[0], user):
        raise NotFound("mod_not_found", "There is no such mod.")
    if not may_see_analytics(matches[0], user):
        check_account_wide(user)
        raise Forbidden("not_your_mod", "Only a mod's author can see its downloads by day.")
    return matches[0]


async def _get_period(
    first: Annotated[
        _Day | None, Query(alias="from", description=f"The first day. By default the period has {DEFAULT_DAYS} days.")
    ] = None,
    last: Annotated[
        _Day | None, Query(alias="to", description="The last day, included. Defaults to today (UTC).")
    ] = None,
) -> Period:
    last = last or now().date()
    if min(first or last, last) < _EARLIEST_DAY:
        raise Invalid("invalid_period", f"Choose days from {_EARLIEST_DAY} on.")
    first = first or last - timedelta(DEFAULT_DAYS - 1)
    if first > last:
        raise Invalid("invalid_period", f"The period begins on {first}, after its end on {last}.", field="from")
    if (last - first).days >= MAX_DAYS:
        raise Invalid("invalid_period", f"Ask for at most {MAX_DAYS:,} days at a time.", field="from")
    return Period(first, last)


OwnModDep = Annotated[ModState, Depends(_get_own_mod)]
PeriodDep = Annotated[Period, Depends(_get_period)]
