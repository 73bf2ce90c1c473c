"""Publishes the outbox to the bus.

A row is deleted only after the bus has confirmed it, so a crash can repeat an event but cannot lose one.
"""

from functools import partial

from sqlalchemy import delete, select

from modyard_chassis.bus.transport import Bus, Message
from modyard_chassis.database.engine import Database
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.observability import metrics
from modyard_chassis.tasks import retry_while_unavailable, wait_for_event

RELAY_LOCK = "relay"
"""A backup takes this lock to keep events in the outbox."""
_BATCH_SIZE = 100


async def relay(database: Database, bus: Bus) -> None:
    while True:
        if not await retry_while_unavailable(partial(_publish_batch, database, bus)):
            # Poll as well, because a command, or a replica that died, may have written rows.
            await wait_for_event(database.emitted, timeout=5)


async def _publish_batch(database: Database, bus: Bus) -> bool:
    service = database.schema.name
    async with database.connect() as connection:
        waiting = await connection.scalar(select(OUTBOX.c.id).limit(1))
    if waiting is None:
        return False
    async with database.try_lock(RELAY_LOCK) as acquired:
        if not acquired:
            return False
        async with database.connect() as connection:
            rows = (await connection.execute(select(OUTBOX).order_by(OUTBOX.c.id).limit(_BATCH_SIZE))).all()
        await bus.publish([Message(row.type, row.content_type, row.body) for row in rows])
        async with database.write() as transaction:
            await transaction.execute(delete(OUTBOX).where(OUTBOX.c.id.in_([row.id for row in rows])))
    for row in rows:
        metrics.published.labels(service, row.type).inc()
    return True
