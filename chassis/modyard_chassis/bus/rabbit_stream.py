"""The analytics stream in RabbitMQ. Reading takes nothing out of it: only its retention does."""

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
"""Retention drops whole segments. Those of the default size, 500 MB, would outlast any age on a small portal."""
_QUIET = 2
"""AMQP does not say where a stream ends. One that sends nothing for this many seconds is taken to be read."""


async def declare_stream(connection: AbstractConnection, settings: Settings) -> None:
    arguments: dict[str, Any] = {
        "x-queue-type": "stream",
        "x-max-age": f"{settings.stream_days}D",
        "x-max-length-bytes": int(settings.stream_size),
        "x-stream-max-segment-size-bytes": min(settings.stream_size // 8, _MAX_SEGMENT),
    }
    channel = await connection.channel()  # its own, since a refusal closes it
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
    later: list[int] = []

    async def note_later(incoming: AbstractIncomingMessage) -> None:
        later.append(_offset(incoming))

    await channel.set_qos(prefetch_count=PREFETCH)
    stream = await channel.get_queue(STREAM)
    channel.close_callbacks.add(lambda *_: arrived.put_nowait(None))
    (await channel.get_underlay_channel()).on_consumer_cancel_callbacks.add(lambda _: arrived.put_nowait(None))
    if not follow:  # a busy stream is never quiet: it ends before the first message that is published from now on
        await stream.consume(note_later, arguments={OFFSET: "next"})
    await stream.consume(arrived.put, arguments={OFFSET: start})
    while True:
        try:
            async with asyncio.timeout(None if follow else _QUIET):
                incoming = await arrived.get()
        except TimeoutError:
            return
        if incoming is None:
            raise Unavailable("broker")
        if later and _offset(incoming) >= later[0]:
            return
        yield _offset(incoming), incoming
        await incoming.ack()  # it only asks for more


def _offset(incoming: AbstractIncomingMessage) -> int:
    return int(str(incoming.headers[OFFSET]))
