"""The distributed profile's bus: RabbitMQ."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from functools import partial
from uuid import uuid4

from aio_pika.abc import AbstractChannel, AbstractConnection, AbstractIncomingMessage

from modyard_chassis.bus.amqp import (
    connect,
    disconnect,
    failure_reason,
    from_amqp,
    peek,
    queue_counts,
    to_amqp,
    translate_outages,
)
from modyard_chassis.bus.backup import PROBE, answer_probe, peek_undelivered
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
    event_types,
)
from modyard_chassis.problems import Unavailable
from modyard_chassis.settings.base import Settings
from modyard_chassis.tasks import cancel_tasks, preserve_cancellation, retry_while_unavailable
from modyard_contracts.envelope import EXCHANGE
from modyard_contracts.routing import INSTANCE_QUEUES, QUEUES

_TIMEOUT = 30
_CONSUMER_CHECK_INTERVAL = 2.0
_MAX_FAILED_CHECKS = 3
_ALL_QUEUES = (*map(queue_name, QUEUES), *map(dead_queue_name, (*QUEUES, *INSTANCE_QUEUES)))
_MANDATORY_TYPES = STREAMED.union(*map(event_types, QUEUES))


class RabbitBus:
    """Publishes and consumes on separate connections, because a broker that is short of space blocks publishers.

    It connects on first use and again after any failure, and declares the exchange and the queues each time.
    """

    def __init__(self, url: str, settings: Settings) -> None:
        self._settings = settings
        self._url = url
        self._publisher: tuple[AbstractConnection, AbstractChannel] | None = None
        self._publisher_lock = asyncio.Lock()
        self._monitor: tuple[AbstractConnection, AbstractChannel] | None = None
        self._monitor_lock = asyncio.Lock()
        self._consuming: dict[str, bool] = {}

    @property
    def connected(self) -> bool:
        return all(self._consuming.values())

    async def publish(self, messages: Sequence[Message]) -> None:
        async with self._publisher_channel() as channel:
            exchange = await channel.get_exchange(EXCHANGE, ensure=False)
            # A message must reach a queue or the stream. The exception is one that only per-instance queues take,
            # because no instance may be running.
            sending = [exchange.publish(to_amqp(m), m.type, mandatory=m.type in _MANDATORY_TYPES) for m in messages]
            for outcome in await asyncio.gather(*sending, return_exceptions=True):
                if isinstance(outcome, BaseException):
                    raise Unavailable("broker") from outcome

    async def consume(self, queue: str, receive: Receiver, instance: str | None = None) -> None:
        self._consuming[queue] = False
        try:
            await retry_while_unavailable(partial(self._consume_until_disconnected, queue, receive, instance))
        finally:
            del self._consuming[queue]

    async def _consume_until_disconnected(self, queue: str, receive: Receiver, instance: str | None) -> None:
        in_flight: set[asyncio.Task[None]] = set()
        disconnected, name = asyncio.Event(), uuid4().hex

        async def deliver(incoming: AbstractIncomingMessage) -> None:
            message = from_amqp(incoming)
            failure = await receive(message)
            if failure is not None:
                await retry_while_unavailable(partial(self._send_to, dead_queue_name(queue), message, failure))
            # If the connection is gone, the broker delivers the message again.
            with suppress(Unavailable), translate_outages():
                await incoming.ack()

        async def answer(probe: AbstractIncomingMessage, earlier: set[asyncio.Task[None]]) -> None:
            with suppress(Unavailable), translate_outages():
                await answer_probe(channel, probe, name, earlier)

        async def on_message(incoming: AbstractIncomingMessage) -> None:
            task = asyncio.create_task(
                answer(incoming, set(in_flight)) if incoming.type == PROBE else deliver(incoming)
            )
            in_flight.add(task)
            task.add_done_callback(in_flight.discard)

        async with self._channel() as channel:
            try:
                await channel.set_qos(prefetch_count=PREFETCH)
                source = await declare_queue(channel, queue, instance)
                channel.close_callbacks.add(lambda *_: disconnected.set())
                # The broker cancels a consumer whose queue was deleted, and leaves the channel open.
                (await channel.get_underlay_channel()).on_consumer_cancel_callbacks.add(lambda _: disconnected.set())
                await source.consume(on_message)
                self._consuming[queue] = True
                await _wait_for_disconnect(channel, source.name, disconnected)
            finally:
                self._consuming[queue] = False
                await cancel_tasks(in_flight)
        raise Unavailable("broker")

    async def read(self, start: StreamStart, *, follow: bool) -> AsyncGenerator[StreamEntry, None]:
        with translate_outages():
            # A stream reader may lack the permission to declare anything.
            connection = await connect(self._url)
            try:
                async for offset, incoming in read_stream(await connection.channel(), start, follow=follow):
                    yield StreamEntry(offset, from_amqp(incoming))
            finally:
                await disconnect(connection)

    async def dead_letters(self, queue: str, limit: int) -> list[Delivery]:
        letters = []
        # The messages are not acknowledged, so they return to the queue when the channel closes.
        async with self._channel() as channel:
            async for incoming in peek(channel, dead_queue_name(queue), limit):
                letters.append(Delivery(queue, from_amqp(incoming), failure_reason(incoming)))
        return letters

    async def replay(self, queue: str) -> int:
        count = 0
        async with self._channel() as channel:
            # Replay only the messages that are there now, because one that fails again returns to this queue.
            async for incoming in peek(channel, dead_queue_name(queue)):
                message = from_amqp(incoming)
                if queue in QUEUES:
                    await self._send_to(queue_name(queue), message)
                # We do not know which instance failed, so all get it. The others ignore what they have seen.
                else:
                    await self.publish([message])
                await incoming.ack()
                count += 1
        return count

    async def discard(self, queue: str) -> int:
        async with self._channel() as channel:
            dead = await channel.declare_queue(dead_queue_name(queue), passive=True)
            return (await dead.purge()).message_count or 0

    async def backlogs(self, queues: Mapping[str, str | None]) -> dict[str, Backlog]:
        """This uses a separate connection, because cancelling a request closes its channel."""
        async with self._monitor_lock:
            with translate_outages():
                if self._monitor is None or self._monitor[1].is_closed:
                    await self._close_monitor()
                    self._monitor = await self._connect()
                try:
                    channel, found = self._monitor[1], {}
                    for queue, instance in queues.items():
                        waiting, _ = await queue_counts(channel, queue_name(queue, instance))
                        dead, _ = await queue_counts(channel, dead_queue_name(queue))
                        found[queue] = Backlog(waiting, dead)
                    return found
                except BaseException:
                    await self._close_monitor()
                    raise

    def undelivered(self, deadline: float) -> AbstractAsyncContextManager[list[Delivery]]:
        return peek_undelivered(self._channel, deadline)

    async def enqueue(self, undelivered: Sequence[Delivery]) -> None:
        for each in undelivered:
            name = queue_name(each.queue) if each.failure is None else dead_queue_name(each.queue)
            await self._send_to(name, each.message, each.failure)

    async def queue_in_use(self) -> str | None:
        """Return the name of a queue that has messages or consumers, if there is one."""
        async with self._channel() as channel:
            for name in _ALL_QUEUES:
                if any(await queue_counts(channel, name)):
                    return name
        return None

    async def purge(self) -> None:
        async with self._channel() as channel:
            for name in _ALL_QUEUES:
                await (await channel.get_queue(name)).purge()

    async def close(self) -> None:
        await self._close_monitor()
        await self._close_publisher()

    async def _close_monitor(self) -> None:
        if self._monitor:
            (connection, _), self._monitor = self._monitor, None
            await disconnect(connection)

    async def _close_publisher(self) -> None:
        if self._publisher:
            (connection, _), self._publisher = self._publisher, None
            await disconnect(connection)

    async def _send_to(self, queue: str, message: Message, failure: str | None = None) -> None:
        async with self._publisher_channel() as channel:
            await channel.default_exchange.publish(to_amqp(message, failure), queue)

    @asynccontextmanager
    async def _publisher_channel(self) -> AsyncIterator[AbstractChannel]:
        try:
            with translate_outages():
                async with self._publisher_lock:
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
        with translate_outages():
            connection, channel = await self._connect()
            try:
                yield channel
            finally:
                await disconnect(connection)

    async def _connect(self) -> tuple[AbstractConnection, AbstractChannel]:
        connection = await connect(self._url)
        try:
            async with asyncio.timeout(_TIMEOUT):
                with preserve_cancellation():
                    channel = await connection.channel(publisher_confirms=True, on_return_raises=True)
                    await declare_all(channel)
                    await declare_stream(connection, self._settings)
        except BaseException:
            await disconnect(connection)
            raise
        return connection, channel


async def _wait_for_disconnect(channel: AbstractChannel, queue: str, disconnected: asyncio.Event) -> None:
    """Return when the consumer is disconnected, or when its queue stops reporting any consumers.

    RabbitMQ does not notify consumers that a quorum queue is down; it only reports zero consumers for that queue. It
    reports the same for a queue that is merely slow, so several checks in a row must fail.
    """
    failed_checks = 0
    while failed_checks < _MAX_FAILED_CHECKS:
        with suppress(TimeoutError):
            async with asyncio.timeout(_CONSUMER_CHECK_INTERVAL):
                await disconnected.wait()
            return
        async with asyncio.timeout(_TIMEOUT):
            _, consumers = await queue_counts(channel, queue)
        failed_checks = 0 if consumers else failed_checks + 1
