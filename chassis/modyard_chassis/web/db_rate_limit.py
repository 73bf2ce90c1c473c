"""Rate limits for single actions, such as signing in or posting a comment.

The counts are in the service's database, so replicas share them and they survive a restart. The general limit on all
requests is in `rate_limit.py`.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil

from sqlalchemy import BigInteger, Column, MetaData, Table, Text, case, delete, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.columns import UtcDateTime, now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Throttled
from modyard_chassis.runtime import Runtime


def attempts_table(metadata: MetaData) -> Table:
    """Call this in the `tables.py` of a service that uses `DbRateLimit`, and add `prune_attempts` to its jobs."""
    return Table(
        "attempts",
        metadata,
        Column("key", Text, primary_key=True),
        Column("used", BigInteger, nullable=False),
        Column("resets_at", UtcDateTime, nullable=False, index=True),
    )


_ATTEMPTS = attempts_table(MetaData())
_row = _ATTEMPTS.c


@dataclass(frozen=True)
class DbRateLimit:
    """Allows `limit` attempts per `window`. The window starts with the first attempt."""

    key: str
    limit: int
    window: timedelta
    what: str
    """A plural noun that completes the message "There have been too many ..."."""
    code: str = "too_many_attempts"

    async def hit(self, transaction: Transaction) -> None:
        """Count one attempt, or raise Throttled. That rolls the transaction back, so refusals are not counted."""
        insert = transaction.upsert(_ATTEMPTS).values(key=self.key, used=1, resets_at=now() + self.window)
        expired = _row.resets_at <= now()
        counted = insert.on_conflict_do_update(
            index_elements=["key"],
            set_={
                "used": case((expired, 1), else_=_row.used + 1),
                "resets_at": case((expired, insert.excluded.resets_at), else_=_row.resets_at),
            },
        )
        used, resets_at = (await transaction.execute(counted.returning(_row.used, _row.resets_at))).one()
        if used > self.limit:
            raise self._error(resets_at)

    async def check(self, connection: AsyncConnection) -> None:
        """Raise Throttled if the limit has been reached, without counting an attempt."""
        exhausted = select(_row.resets_at).where(_row.key == self.key, _row.used >= self.limit, _row.resets_at > now())
        if resets_at := await connection.scalar(exhausted):
            raise self._error(resets_at)

    async def refund(self, transaction: Transaction) -> None:
        await transaction.execute(update(_ATTEMPTS).where(_row.key == self.key).values(used=_row.used - 1))

    async def reset(self, transaction: Transaction) -> None:
        await transaction.execute(delete(_ATTEMPTS).where(_row.key == self.key))

    def _error(self, resets_at: datetime) -> Throttled:
        seconds = max(1, ceil((resets_at - now()).total_seconds()))
        wait = describe_wait(seconds)
        return Throttled(self.code, f"There have been too many {self.what}. Try again in {wait}.", retry_after=seconds)


def describe_wait(seconds: int) -> str:
    minutes = ceil(seconds / 60)
    return "a minute" if minutes == 1 else f"{minutes} minutes" if minutes <= 120 else f"{ceil(minutes / 60)} hours"


async def prune_attempts(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(_ATTEMPTS).where(_row.resets_at <= now()))
