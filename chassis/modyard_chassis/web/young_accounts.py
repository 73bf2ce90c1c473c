"""The tighter limits for young accounts. Each service states its own, and they all refuse in the same words.

An admin switches them on, so unlike the rate limits they do not depend on `MODYARD_RATE_LIMITS`.
"""

import re
from dataclasses import dataclass
from datetime import timedelta
from math import ceil

from sqlalchemy import Select, func, select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Forbidden, Throttled
from modyard_chassis.web.db_rate_limit import DbRateLimit, describe_wait
from modyard_contracts.accounts import Identity

_CODE = "account_too_new"


class AccountTooNew(Forbidden):
    def __init__(self, user: Identity, rule: str, *, field: str | None = None) -> None:
        super().__init__(_CODE, f"{rule} {_describe_end(user)}", field=field)


@dataclass(frozen=True)
class YoungDailyLimit:
    """For a service that has the `attempts` table."""

    limit: int
    action: str
    """Completes "A new account can ...", with `{}` for the limit."""

    async def hit(self, transaction: Transaction, user: Identity) -> None:
        if not user.is_young:
            return
        try:
            await DbRateLimit(f"young {self.action} {user.id}", self.limit, timedelta(days=1), "").hit(transaction)
        except Throttled as refusal:
            seconds = int(refusal.headers["Retry-After"])
            if user.young_until:
                seconds = max(1, min(seconds, ceil((user.young_until - now()).total_seconds())))
            rule = f"A new account can {self.action.format(self.limit)} a day. Try again in {describe_wait(seconds)}."
            raise Throttled(_CODE, f"{rule} {_describe_end(user)}", retry_after=seconds) from None


@dataclass(frozen=True)
class YoungTotalLimit:
    limit: int
    things: str
    """Completes "A new account can have 3 ..."."""

    async def check(self, transaction: Transaction, user: Identity, count: Select[int]) -> None:
        """Call this before adding one more, and before taking other locks. `count` counts those that the user has."""
        if not user.is_young:
            return
        if transaction.get_bind().dialect.name == "postgresql":  # Or concurrent requests would all see room.
            await transaction.execute(select(func.pg_advisory_xact_lock(func.hashtext(f"{self.things} {user.id}"))))
        if (await transaction.execute(count)).scalar_one() >= self.limit:
            raise AccountTooNew(user, f"A new account can have {self.limit} {self.things}.")


def is_portal_link(link: str, public_url: str) -> bool:
    """A young account may link only to this portal."""
    return re.match(rf"{re.escape(public_url)}([/?#]|$)|/\w|#", link) is not None


def _describe_end(user: Identity) -> str:
    if user.young_until is None:
        return "This limit ends when your account is older."
    end = user.young_until + timedelta(minutes=1)  # Rounded up, because the seconds are not shown.
    return f"For you, this limit ends on {end.day} {end:%b %Y at %H:%M} UTC."
