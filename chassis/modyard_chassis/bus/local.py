"""The embedded profile's bus: queues as rows in a SQLite file, so that they outlive a crash."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

from sqlalchemy import Row, delete, func, insert, select, update

from modyard_chassis.bus.local_stream import append, read_stream
from modyard_chassis.bus.tables import SCHEMA, deliveries
from modyard_chassis.bus.transport import (
    PREFETCH,
    STREAMED,
    Backlog,
    Delivery,
    Message,
    Receiver,
    StreamEntry,
    StreamStart,
    event_types,
)
from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import migrate
from modyard_chassis.settings.base import Settings
from modyard_chassis.tasks import retry_while_unavailable, wait_for_event
from modyard_contracts.routing import INSTANCE_QUEUES, QUEUES


class LocalBus:
    connected = True

    def __init__(self, database: Database, settings: Settings) -> None:
        self._settings = settings
        self._database = database
        self._event_types = {queue: event_types(queue) for queue in (*QUEUES, *INSTANCE_QUEUES)}
        self._has_messages = {queue: asyncio.Event() for queue in self._event_types}

    @classmethod
    async def open(cls, settings: Settings) -> "LocalBus":
        database = Database(SCHEMA, settings)
        await migrate(database)
        return cls(database, settings)

    async def publish(self, messages: Sequence[Message]) -> None:
        rows = [
            {"queue": queue, **vars(message)}
            for message in messages
            for queue, types in self._event_types.items()
            if message.type in types
        ]
        streamed = [message for message in messages if message.type in STREAMED]
        async with self._database.write() as transaction:
            if rows:
                await transaction.execute(insert(deliveries), rows)
            if streamed:
                await append(transaction, streamed, self._settings)
        for row in rows:
            self._has_messages[row["queue"]].set()

    async def consume(self, queue: str, receive: Receiver, instance: str | None = None) -> None:
        free_slots = asyncio.Semaphore(PREFETCH)
        last_id = 0

        async def deliver(row: Row[Any]) -> None:
            try:
                failure = await receive(_message(row))
                await retry_while_unavailable(partial(self._settle, row.id, failure))
            finally:
                free_slots.release()

        async with asyncio.TaskGroup() as in_flight:
            while True:
                rows = await retry_while_unavailable(partial(self._waiting, queue, last_id))
                for row in rows:
                    await free_slots.acquire()
                    in_flight.create_task(deliver(row))
                    last_id = row.id
                if not rows:
                    # Poll as well, because another process may replay dead letters.
                    await wait_for_event(self._has_messages[queue], timeout=5)

    async def _waiting(self, queue: str, after: int) -> Sequence[Row[Any]]:
        waiting = deliveries.c.queue == queue, deliveries.c.id > after, deliveries.c.failure.is_(None)
        async with self._database.connect() as connection:
            query = select(deliveries).where(*waiting).order_by(deliveries.c.id).limit(PREFETCH)
            return (await connection.execute(query)).all()

    async def _settle(self, delivery: int, failure: str | None) -> None:
        change = delete(deliveries) if failure is None else update(deliveries).values(failure=failure)
        async with self._database.write() as transaction:
            await transaction.execute(change.where(deliveries.c.id == delivery))

    def read(self, start: StreamStart, *, follow: bool) -> AsyncGenerator[StreamEntry, None]:
        return read_stream(self._database, start, follow=follow)

    async def dead_letters(self, queue: str, limit: int) -> list[Delivery]:
        dead = select(deliveries).where(deliveries.c.queue == queue, deliveries.c.failure.is_not(None))
        async with self._database.connect() as connection:
            rows = await connection.execute(dead.order_by(deliveries.c.id).limit(limit))
        return [Delivery(queue, _message(row), row.failure) for row in rows]

    async def replay(self, queue: str) -> int:
        dead = deliveries.c.queue == queue, deliveries.c.failure.is_not(None)
        columns = deliveries.c["queue", "type", "content_type", "body"]
        async with self._database.write() as transaction:
            await transaction.execute(insert(deliveries).from_select(list(columns), select(*columns).where(*dead)))
            count = len((await transaction.execute(delete(deliveries).where(*dead).returning(deliveries.c.id))).all())
        self._has_messages[queue].set()
        return count

    async def discard(self, queue: str) -> int:
        dead = delete(deliveries).where(deliveries.c.queue == queue, deliveries.c.failure.is_not(None))
        async with self._database.write() as transaction:
            return len((await transaction.execute(dead.returning(deliveries.c.id))).all())

    async def backlogs(self, queues: Mapping[str, str | None]) -> dict[str, Backlog]:
        counts = select(deliveries.c.queue, func.count(), func.count(deliveries.c.failure)).group_by(deliveries.c.queue)
        async with self._database.connect() as connection:
            found = {queue: Backlog(rows - dead, dead) for queue, rows, dead in await connection.execute(counts)}
        return {queue: found.get(queue, Backlog(0, 0)) for queue in queues}

    @asynccontextmanager
    async def undelivered(self, deadline: float) -> AsyncIterator[list[Delivery]]:
        query = select(deliveries).where(deliveries.c.queue.in_(QUEUES) | deliveries.c.failure.is_not(None))
        async with self._database.connect() as connection:
            rows = await connection.execute(query.order_by(deliveries.c.id))
        yield [Delivery(row.queue, _message(row), row.failure) for row in rows]

    async def enqueue(self, undelivered: Sequence[Delivery]) -> None:
        rows = [{"queue": each.queue, "failure": each.failure, **vars(each.message)} for each in undelivered]
        async with self._database.write() as transaction:
            await transaction.execute(insert(deliveries), rows)

    async def close(self) -> None:
        await self._database.close()


def _message(row: Row[Any]) -> Message:
    return Message(row.type, row.content_type, row.body)
