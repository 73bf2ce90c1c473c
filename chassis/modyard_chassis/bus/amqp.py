"""The AMQP library in our terms: its failures, its messages, and looking into a queue."""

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
_DIAL_TIMEOUT = 10


@contextmanager
def outages() -> Iterator[None]:
    try:
        yield
    except (AMQPError, ChannelInvalidStateError, OSError) as error:
        raise Unavailable("broker") from error
    except asyncio.CancelledError as error:
        task = asyncio.current_task()
        if task and task.cancelling():
            raise
        raise Unavailable("broker") from error  # the library cancels what waits on a connection that it has lost


async def dial(url: str) -> AbstractConnection:
    async with asyncio.timeout(_DIAL_TIMEOUT):  # the library's own time-out can lose a cancellation
        return await aio_pika.connect(url)


async def hang_up(connection: AbstractConnection) -> None:
    with suppress(Unavailable), outages():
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


def failure_of(dead: AbstractIncomingMessage) -> str:
    return str(dead.headers.get(_FAILURE_HEADER, "delivered too often without an answer"))


def from_amqp(incoming: AbstractIncomingMessage) -> Message:
    kind = incoming.type or incoming.routing_key or ""
    return Message(kind, incoming.content_type or "", incoming.body.decode(errors="replace"))


async def census(channel: AbstractChannel, name: str) -> tuple[int, int]:
    """How many messages wait in the queue, and how many consumers it has."""
    found = await (await channel.get_underlay_channel()).queue_declare(name, passive=True)
    return found.message_count or 0, found.consumer_count or 0


async def borrow(
    channel: AbstractChannel, name: str, at_most: int = sys.maxsize
) -> AsyncIterator[AbstractIncomingMessage]:
    """What waits in the queue. Nobody else gets these messages until the channel closes and they go back."""
    source = await channel.get_queue(name, ensure=False)
    for _ in range(min(at_most, (await census(channel, name))[0])):
        if (incoming := await source.get(fail=False)) is None:
            return
        yield incoming
