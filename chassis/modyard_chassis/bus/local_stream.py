"""The embedded profile's analytics stream: rows in the bus's SQLite file."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from datetime import datetime, timedelta

from sqlalchemy import delete, func, insert, select

from modyard_chassis.bus.tables import journal
from modyard_chassis.bus.transport import PREFETCH, Message, StreamEntry, StreamStart
from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Database, Transaction
from modyard_chassis.settings.base import Settings

_DROPPED_AT_ONCE = 500
"""More than one publish adds, and so few that a lowered limit does not hold up the bus."""


async def append(transaction: Transaction, messages: Sequence[Message], settings: Settings) -> None:
    """Retention is applied here alone, so that a reader with other settings drops nothing."""
    newest = select(journal.c.offset, journal.c.bytes_so_far).order_by(journal.c.offset.desc()).limit(1)
    offset, written = (await transaction.execute(newest)).first() or (-1, 0)
    moment, rows = now(), []
    for message in messages:
        offset, written = offset + 1, written + len(message.body.encode())
        rows.append({"offset": offset, "bytes_so_far": written, "stored_at": moment, **vars(message)})
    await transaction.execute(insert(journal), rows)
    # Neither limit reaches the newest row, from which the offsets go on.
    too_old = journal.c.stored_at < moment - timedelta(days=settings.stream_days)
    too_far_back = journal.c.bytes_so_far <= written - settings.stream_size
    in_reach = journal.c.offset < select(func.min(journal.c.offset)).scalar_subquery() + _DROPPED_AT_ONCE
    await transaction.execute(delete(journal).where(in_reach, too_old | too_far_back))


async def read_journal(database: Database, start: StreamStart, *, follow: bool) -> AsyncGenerator[StreamEntry, None]:
    async with database.connect() as connection:
        end: int = await connection.scalar(select(func.coalesce(func.max(journal.c.offset) + 1, 0))) or 0
        if isinstance(start, datetime):
            since = select(journal.c.offset).where(journal.c.stored_at >= start)
            found = await connection.scalar(since.order_by(journal.c.stored_at, journal.c.offset).limit(1))
            place = end if found is None else found
        else:
            place = min(start, end) if isinstance(start, int) else {"first": 0, "next": end}[start]
    wanted = select(journal).order_by(journal.c.offset).limit(PREFETCH)
    if not follow:
        wanted = wanted.where(journal.c.offset < end)
    while True:
        async with database.connect() as connection:
            rows = (await connection.execute(wanted.where(journal.c.offset >= place))).all()
        for row in rows:
            yield StreamEntry(row.offset, Message(row.type, row.content_type, row.body))
            place = row.offset + 1
        if not rows:
            if not follow:
                return
            await asyncio.sleep(0.25)  # the writer is another process
