"""The counter's background jobs."""

from datetime import timedelta

from sqlalchemy import delete

from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime
from modyard_downloads.counter.tables import batches, daily_clients, daily_mod_clients, unfinished

_UNFINISHED_RETENTION = timedelta(days=2)
"""A download that is resumed after a longer pause is not counted."""
_CLIENT_RETENTION = timedelta(days=7)
"""Past days are kept because a node may report late after an outage."""
_BATCH_RETENTION = timedelta(days=30)
"""This is far longer than a message can wait for its redelivery."""


async def prune_bookkeeping(runtime: Runtime) -> None:
    first_day = (now() - _CLIENT_RETENTION).date()
    for statement in (
        delete(unfinished).where(unfinished.c.touched_at < now() - _UNFINISHED_RETENTION),
        delete(daily_clients).where(daily_clients.c.day < first_day),
        delete(daily_mod_clients).where(daily_mod_clients.c.day < first_day),
        delete(batches).where(batches.c.taken_at < now() - _BATCH_RETENTION),
    ):
        async with runtime.db.write() as transaction:
            await transaction.execute(statement)
