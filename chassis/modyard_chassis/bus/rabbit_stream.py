"""The analytics stream in RabbitMQ. Reading does not remove messages; only the retention limits do."""

import asyncio
from collections.abc import AsyncIterator
from typing import Any

from aio_pika.abc import AbstractChannel, AbstractConnection, AbstractIncomingMessage
from aio_pika.exceptions import ChannelPreconditionFailed

from modyard_chassis.bus.transport import PREFETCH, STREAMED, StreamStart
from modyard_chassis.observability.logs import log
from modyard_chassis.problems import Unavailable
from modyard_chassis.settings.base import Settings
from modyard_contracts.envelope import EXCHANGE

STREAM = "modyard.analytics"
OFFSET = "x-stream-offset"

_MAX_SEGMENT = 16 << 20
"""Retention deletes whole segments. A small portal would take far too long to fill one of the default 500 MB."""
_IDLE_SECONDS = 2
"""AMQP does not signal the end of a stream. We assume the end after this many seconds without a message."""


async def declare_stream(connection: AbstractConnection, settings: Settings) -> None:
    arguments: dict[str, Any] = {
        "x-queue-type": "stream",
        "x-max-age": f"{settings.stream_days}D",
        "x-max-length-bytes": int(settings.stream_size),
        "x-stream-max-segment-size-bytes": min(settings.stream_size // 8, _MAX_SEGMENT),
    }
    # Use a separate channel, because a refused declaration closes it.
    channel = await connection.channel()
    try:
        stream = await channel.declare_queue(STREAM, durable=True, arguments=arguments)
    except ChannelPreconditionFailed as refusal:
        log.warning(
            "the stream keeps the retention that it has; change that with a RabbitMQ policy", cause=str(refusal)
        )
        channel = await connection.channel()
        stream = await channel.declare_queue(STREAM, passive=True)
    for kind in sorted(STREAMED):
        await stream.bind(EXCHANGE, kind)
    await channel.close()


async def read_stream(
    channel: AbstractChannel, start: StreamStart, *, follow: bool
) -> AsyncIterator[tuple[int, AbstractIncomingMessage]]:
    arrived: asyncio.Queue[AbstractIncomingMessage | None] = asyncio.Queue()
    new_offsets: list[int] = []

    async def record_new_offset(incoming: AbstractIncomingMessage) -> None:
        new_offsets.append(_offset(incoming))

    await channel.set_qos(prefetch_count=PREFETCH)
    stream = await channel.get_queue(STREAM)
    channel.close_callbacks.add(lambda *_: arrived.put_nowait(None))
    (await channel.get_underlay_channel()).on_consumer_cancel_callbacks.add(lambda _: arrived.put_nowait(None))
    # A busy stream is never idle, so also stop at the first message that is published after this point.
    if not follow:
        await stream.consume(record_new_offset, arguments={OFFSET: "next"})
    await stream.consume(arrived.put, arguments={OFFSET: start})
    while True:
        try:
            async with asyncio.timeout(None if follow else _IDLE_SECONDS):
                incoming = await arrived.get()
        except TimeoutError:
            return
        if incoming is None:
            raise Unavailable("broker")
        if new_offsets and _offset(incoming) >= new_offsets[0]:
            return
        yield _offset(incoming), incoming
        # On a stream, an acknowledgement only requests more messages.
        await incoming.ack()


def _offset(incoming: AbstractIncomingMessage) -> int:
    return int(str(incoming.headers[OFFSET]))
