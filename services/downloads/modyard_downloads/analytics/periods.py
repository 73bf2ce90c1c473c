"""The range of days that a request asks about."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated

from fastapi import Depends, Query

from modyard_chassis.database.columns import now
from modyard_chassis.problems import Invalid

DEFAULT_DAYS = 30
MAX_DAYS = 1100
_EARLIEST = date(2000, 1, 1)


@dataclass(frozen=True)
class Period:
    first: date
    last: date

    def days(self) -> list[date]:
        return [self.first + timedelta(days) for days in range((self.last - self.first).days + 1)]


async def _period(
    first: Annotated[date | None, Query(alias="from", description=f"By default, {DEFAULT_DAYS} days.")] = None,
    last: Annotated[date | None, Query(alias="to", description="Included. By default today (UTC).")] = None,
) -> Period:
    last = last or now().date()
    if min(first or last, last) < _EARLIEST:
        raise Invalid("invalid_period", f"Choose days from {_EARLIEST} on.")
    first = first or last - timedelta(DEFAULT_DAYS - 1)
    if first > last:
        raise Invalid("invalid_period", f"The period begins on {first}, after its end on {last}.", field="from")
    if (last - first).days >= MAX_DAYS:
        raise Invalid("invalid_period", f"Ask for at most {MAX_DAYS:,} days at a time.", field="from")
    return Period(first, last)


AskedPeriod = Annotated[Period, Depends(_period)]
