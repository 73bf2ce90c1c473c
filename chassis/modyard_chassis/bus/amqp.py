"""A thin layer over aio-pika: connections, error translation, message conversion and queue inspection."""

import asyncio
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress

import aio_pika
from aio_pika.abc import AbstractChannel, AbstractConnection, AbstractIncomingMessage
from aio_pika.exceptions import AMQPError, ChannelInvalidStateError

from modyard_chassis.bus.transport import Message
from modyard_chassis.problems import Unavailable

_FAILURE_HEADER = "x-modyard-failure"
_CONNECT_TIMEOUT = 10


@contextmanager
def translate_outages() -> Iterator[None]:
    try:
        yield
    except (AMQPError, ChannelInvalidStateError, OSError) as error:
        raise Unavailable("broker") from error
    except asyncio.CancelledError as error:
        task = asyncio.current_task()
        if task and task.cancelling():
            raise
        # aio-pika cancels whatever is waiting on a connection that it has lost.
        raise Unavailable("broker") from error


async def connect(url: str) -> AbstractConnection:
    # aio-pika's own timeout can swallow a cancellation.
    async with asyncio.timeout(_CONNECT_TIMEOUT):
        return await aio_pika.connect(url)


async def disconnect(connection: AbstractConnection) -> None:
    with suppress(Unavailable), translate_outages():
        async with asyncio.timeout(2):
            await connection.close()


def to_amqp(message: Message, failure: str | None = None) -> aio_pika.Message:
    return aio_pika.Message(
        message.body.encode(),
        type=message.type,
        content_type=message.content_type,
        delivery_mode=aio_pika.DeliveryMode.PERSISTENT,
        headers={_FAILURE_HEADER: failure} if failure else None,
    )


def failure_reason(dead: AbstractIncomingMessage) -> str:
    return str(dead.headers.get(_FAILURE_HEADER, "delivered too often without an answer"))


def from_amqp(incoming: AbstractIncomingMessage) -> Message:
    kind = incoming.type or incoming.routing_key or ""
    return Message(kind, incoming.content_type or "", incoming.body.decode(errors="replace"))


async def queue_counts(channel: AbstractChannel, name: str) -> tuple[int, int]:
    """Return the number of waiting messages and the number of consumers."""
    found = await (await channel.get_underlay_channel()).queue_declare(name, passive=True)
    return found.message_count or 0, found.consumer_count or 0


async def peek(channel: AbstractChannel, name: str, limit: int = sys.maxsize) -> AsyncIterator[AbstractIncomingMessage]:
    """Yield the waiting messages without acknowledging them. They return to the queue when the channel closes."""
    source = await channel.get_queue(name, ensure=False)
    for _ in range(min(limit, (await queue_counts(channel, name))[0])):
        if (incoming := await source.get(fail=False)) is None:
            return
        yield incoming
