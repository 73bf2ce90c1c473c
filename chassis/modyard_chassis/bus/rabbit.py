"""The distributed profile's bus: RabbitMQ."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from functools import partial
from uuid import uuid4

from aio_pika.abc import AbstractChannel, AbstractConnection, AbstractIncomingMessage

from modyard_chassis.bus.amqp import borrow, census, dial, failure_of, from_amqp, hang_up, outages, to_amqp
from modyard_chassis.bus.backup import PROBE, answer_probe, borrowing_undelivered
from modyard_chassis.bus.rabbit_stream import declare_stream, read_stream
from modyard_chassis.bus.topology import dead_queue_name, declare_all, declare_queue, queue_name
from modyard_chassis.bus.transport import (
    PREFETCH,
    STREAMED,
    Backlog,
    Delivery,
    Message,
    Receiver,
    StreamEntry,
    StreamStart,
    types_for,
)
from modyard_chassis.problems import Unavailable
from modyard_chassis.settings.base import Settings
from modyard_chassis.tasks import cancel_tasks, preserve_cancellation, retry_while_unavailable
from modyard_contracts.envelope import EXCHANGE
from modyard_contracts.routing import INSTANCE_QUEUES, QUEUES

_TIMEOUT = 30
_ROLL_CALL_EVERY = 2.0
_ROLL_CALLS_MISSED = 3
_ALL_QUEUES = (*map(queue_name, QUEUES), *map(dead_queue_name, (*QUEUES, *INSTANCE_QUEUES)))
_AWAITED = STREAMED.union(*map(types_for, QUEUES))


class RabbitBus:
    """Publishes on one connection and consumes on others, since the broker blocks a publisher's when it is full.

    It connects when it is first needed and again after any failure, declaring everything each time.
    """

    def __init__(self, url: str, settings: Settings) -> None:
        self._settings = settings
        self._url = url
        self._publisher: tuple[AbstractConnection, AbstractChannel] | None = None
        self._connecting = asyncio.Lock()
        self._watcher: tuple[AbstractConnection, AbstractChannel] | None = None
        self._watching = asyncio.Lock()
        self._consuming: dict[str, bool] = {}

    @property
    def connected(self) -> bool:
        return all(self._consuming.values())

    async def publish(self, messages: Sequence[Message]) -> None:
        async with self._publishing() as channel:
            exchange = await channel.get_exchange(EXCHANGE, ensure=False)
            # A message must reach a queue or the stream, unless it is only for instances, of which none may run.
            sending = [exchange.publish(to_amqp(m), m.type, mandatory=m.type in _AWAITED) for m in messages]
            for outcome in await asyncio.gather(*sending, return_exceptions=True):
                if isinstance(outcome, BaseException):
                    raise Unavailable("broker") from outcome

    async def consume(self, queue: str, receive: Receiver, instance: str | None = None) -> None:
        self._consuming[queue] = False
        try:
            await retry_while_unavailable(partial(self._consume_until_cut_off, queue, receive, instance))
        finally:
            del self._consuming[queue]

    async def _consume_until_cut_off(self, queue: str, receive: Receiver, instance: str | None) -> None:
        in_hand: set[asyncio.Task[None]] = set()
        cut_off, name = asyncio.Event(), uuid4().hex

        async def deliver(incoming: AbstractIncomingMessage) -> None:
            message = from_amqp(incoming)
            failure = await receive(message)
            if failure is not None:
                await retry_while_unavailable(partial(self._send_to, dead_queue_name(queue), message, failure))
            with suppress(Unavailable), outages():  # without the connection, the broker delivers it again
                await incoming.ack()

        async def answer(probe: AbstractIncomingMessage, earlier: set[asyncio.Task[None]]) -> None:
            with suppress(Unavailable), outages():
                await answer_probe(channel, probe, name, earlier)

        async def take(incoming: AbstractIncomingMessage) -> None:
            task = asyncio.create_task(answer(incoming, set(in_hand)) if incoming.type == PROBE else deliver(incoming))
            in_hand.add(task)
            task.add_done_callback(in_hand.discard)

        async with self._channel() as channel:
            try:
                await channel.set_qos(prefetch_count=PREFETCH)
                source = await declare_queue(channel, queue, instance)
                channel.close_callbacks.add(lambda *_: cut_off.set())
                # The broker cancels a consumer whose queue was deleted, and leaves the channel open.
                (await channel.get_underlay_channel()).on_consumer_cancel_callbacks.add(lambda _: cut_off.set())
                await source.consume(take)
                self._consuming[queue] = True
                await _watch(channel, source.name, cut_off)
            finally:
                self._consuming[queue] = False
                await cancel_tasks(in_hand)
        raise Unavailable("broker")

    async def read(self, start: StreamStart, *, follow: bool) -> AsyncGenerator[StreamEntry, None]:
        with outages():
            connection = await dial(self._url)  # a reader may not declare anything
            try:
                async for offset, incoming in read_stream(await connection.channel(), start, follow=follow):
                    yield StreamEntry(offset, from_amqp(incoming))
            finally:
                await hang_up(connection)

    async def dead_letters(self, queue: str, limit: int) -> list[Delivery]:
        letters = []
        async with self._channel() as channel:  # unacknowledged, they go back when it closes
            async for incoming in borrow(channel, dead_queue_name(queue), limit):
                letters.append(Delivery(queue, from_amqp(incoming), failure_of(incoming)))
        return letters

    async def replay(self, queue: str) -> int:
        count = 0
        async with self._channel() as channel:
            # Only those that are there now: one that fails again comes back to this queue.
            async for incoming in borrow(channel, dead_queue_name(queue)):
                message = from_amqp(incoming)
                if queue in QUEUES:
                    await self._send_to(queue_name(queue), message)
                else:  # it is not known which instance failed, and the others drop what they have seen
                    await self.publish([message])
                await incoming.ack()
                count += 1
        return count

    async def discard(self, queue: str) -> int:
        async with self._channel() as channel:
            dead = await channel.declare_queue(dead_queue_name(queue), passive=True)
            return (await dead.purge()).message_count or 0

    async def backlogs(self, queues: Mapping[str, str | None]) -> dict[str, Backlog]:
        """On a connection of its own: a question that is given up on closes its channel."""
        async with self._watching:
            with outages():
                if self._watcher is None or self._watcher[1].is_closed:
                    await self._close_watcher()
                    self._watcher = await self._connect()
                try:
                    channel, found = self._watcher[1], {}
                    for queue, instance in queues.items():
                        waiting, _ = await census(channel, queue_name(queue, instance))
                        dead, _ = await census(channel, dead_queue_name(queue))
                        found[queue] = Backlog(waiting, dead)
                    return found
                except BaseException:
                    await self._close_watcher()
                    raise

    def undelivered(self, deadline: float) -> AbstractAsyncContextManager[list[Delivery]]:
        return borrowing_undelivered(self._channel, deadline)

    async def enqueue(self, given: Sequence[Delivery]) -> None:
        for each in given:
            name = queue_name(each.queue) if each.failure is None else dead_queue_name(each.queue)
            await self._send_to(name, each.message, each.failure)

    async def queue_in_use(self) -> str | None:
        """One that has messages or consumers, if there is any."""
        async with self._channel() as channel:
            for name in _ALL_QUEUES:
                if any(await census(channel, name)):
                    return name
        return None

    async def purge(self) -> None:
        async with self._channel() as channel:
            for name in _ALL_QUEUES:
                await (await channel.get_queue(name)).purge()

    async def close(self) -> None:
        await self._close_watcher()
        await self._close_publisher()

    async def _close_watcher(self) -> None:
        if self._watcher:
            (connection, _), self._watcher = self._watcher, None
            await hang_up(connection)

    async def _close_publisher(self) -> None:
        if self._publisher:
            (connection, _), self._publisher = self._publisher, None
            await hang_up(connection)

    async def _send_to(self, queue: str, message: Message, failure: str | None = None) -> None:
        async with self._publishing() as channel:
            await channel.default_exchange.publish(to_amqp(message, failure), queue)

    @asynccontextmanager
    async def _publishing(self) -> AsyncIterator[AbstractChannel]:
        try:
            with outages():
                async with self._connecting:
                    if self._publisher is None or self._publisher[1].is_closed:
                        await self._close_publisher()
                        self._publisher = await self._connect()
                    channel = self._publisher[1]
                async with asyncio.timeout(_TIMEOUT):
                    yield channel
        except Unavailable:
            await self._close_publisher()
            raise

    @asynccontextmanager
    async def _channel(self) -> AsyncIterator[AbstractChannel]:
        with outages():
            connection, channel = await self._connect()
            try:
                yield channel
            finally:
                await hang_up(connection)

    async def _connect(self) -> tuple[AbstractConnection, AbstractChannel]:
        connection = await dial(self._url)
        try:
            async with asyncio.timeout(_TIMEOUT):
                with preserve_cancellation():
                    channel = await connection.channel(publisher_confirms=True, on_return_raises=True)
                    await declare_all(channel)
                    await declare_stream(connection, self._settings)
        except BaseException:
            await hang_up(connection)
            raise
        return connection, channel


async def _watch(channel: AbstractChannel, queue: str, cut_off: asyncio.Event) -> None:
    """Return once the consumer is cut off, or its queue no longer counts it.

    The broker tells nobody that a quorum queue is down, and answers for it that it has no consumers. It says the same
    for one that is slow, so once is not enough.
    """
    missed = 0
    while missed < _ROLL_CALLS_MISSED:
        with suppress(TimeoutError):
            async with asyncio.timeout(_ROLL_CALL_EVERY):
                await cut_off.wait()
            return
        async with asyncio.timeout(_TIMEOUT):
            _, consumers = await census(channel, queue)
        missed = 0 if consumers else missed + 1
