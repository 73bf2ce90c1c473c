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

_MAX_DELETED_ROWS = 500
"""This is more than one publish adds, yet few enough that lowering the retention does not stall the bus."""


async def append(transaction: Transaction, messages: Sequence[Message], settings: Settings) -> None:
    """Add the messages and apply the retention limits. Only the writer does that: a reader may have other settings."""
    newest = select(journal.c.offset, journal.c.bytes_so_far).order_by(journal.c.offset.desc()).limit(1)
    offset, written = (await transaction.execute(newest)).first() or (-1, 0)
    stored_at, rows = now(), []
    for message in messages:
        offset, written = offset + 1, written + len(message.body.encode())
        rows.append({"offset": offset, "bytes_so_far": written, "stored_at": stored_at, **vars(message)})
    await transaction.execute(insert(journal), rows)
    # Neither limit can delete the newest row, which is needed to compute the next offset.
    too_old = journal.c.stored_at < stored_at - timedelta(days=settings.stream_days)
    over_size_limit = journal.c.bytes_so_far <= written - settings.stream_size
    in_batch = journal.c.offset < select(func.min(journal.c.offset)).scalar_subquery() + _MAX_DELETED_ROWS
    await transaction.execute(delete(journal).where(in_batch, too_old | over_size_limit))


async def read_stream(database: Database, start: StreamStart, *, follow: bool) -> AsyncGenerator[StreamEntry, None]:
    async with database.connect() as connection:
        end: int = await connection.scalar(select(func.coalesce(func.max(journal.c.offset) + 1, 0))) or 0
        if isinstance(start, datetime):
            since = select(journal.c.offset).where(journal.c.stored_at >= start)
            found = await connection.scalar(since.order_by(journal.c.stored_at, journal.c.offset).limit(1))
            position = end if found is None else found
        else:
            position = min(start, end) if isinstance(start, int) else {"first": 0, "next": end}[start]
    query = select(journal).order_by(journal.c.offset).limit(PREFETCH)
    if not follow:
        query = query.where(journal.c.offset < end)
    while True:
        async with database.connect() as connection:
            rows = (await connection.execute(query.where(journal.c.offset >= position))).all()
        for row in rows:
            yield StreamEntry(row.offset, Message(row.type, row.content_type, row.body))
            position = row.offset + 1
        if not rows:
            if not follow:
                return
            # The writer is another process, so the reader has to poll.
            await asyncio.sleep(0.25)
