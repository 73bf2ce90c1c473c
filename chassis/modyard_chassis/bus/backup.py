"""Reads the undelivered messages from RabbitMQ, for a backup.

AMQP reports how many messages wait in a queue, but not how many its consumers are still handling. So the backup sends
probe messages through the queue. A consumer replies to a probe once it has finished every earlier message.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Collection
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from uuid import uuid4

import aio_pika
from aio_pika.abc import AbstractChannel, AbstractIncomingMessage

from modyard_chassis.bus.amqp import failure_reason, from_amqp, peek, queue_counts
from modyard_chassis.bus.topology import dead_queue_name, queue_name
from modyard_chassis.bus.transport import Delivery, QueueStuck
from modyard_contracts.routing import INSTANCE_QUEUES, QUEUES

PROBE = "modyard.probe"

NewChannel = Callable[[], AbstractAsyncContextManager[AbstractChannel]]


async def answer_probe(
    channel: AbstractChannel, probe: AbstractIncomingMessage, consumer: str, earlier: Collection[asyncio.Task[None]]
) -> None:
    if earlier:
        await asyncio.wait(earlier)
    # The reply is not mandatory, because the backup may have exited.
    if probe.reply_to:
        await channel.default_exchange.publish(aio_pika.Message(consumer.encode()), probe.reply_to, mandatory=False)
    await probe.ack()


@asynccontextmanager
async def peek_undelivered(new_channel: NewChannel, deadline: float) -> AsyncIterator[list[Delivery]]:
    found: list[Delivery] = []

    async def peek_dead_letters() -> None:
        for queue in (*QUEUES, *INSTANCE_QUEUES):
            async for incoming in peek(channel, dead_queue_name(queue)):
                found.append(Delivery(queue, from_amqp(incoming), failure_reason(incoming)))

    async with new_channel() as channel:
        # Hold the dead letters first, so that a replay cannot move one into a queue that was already drained.
        await peek_dead_letters()
        for queue in QUEUES:
            try:
                async with asyncio.timeout_at(deadline):
                    found += await _undelivered_in(channel, queue, new_channel)
            except TimeoutError:
                raise QueueStuck(queue) from None
        await peek_dead_letters()
        yield found


async def _undelivered_in(channel: AbstractChannel, queue: str, new_channel: NewChannel) -> list[Delivery]:
    """Return nothing once the consumers have drained the queue, or all its messages if it has no consumer."""
    while not await _wait_until_drained(channel, queue):
        waiting, consumers = await queue_counts(channel, queue_name(queue))
        if consumers:
            continue
        if not waiting:
            break
        # RabbitMQ counts a channel that has peeked as a consumer until it closes.
        async with new_channel() as peek_channel:
            taken = [incoming async for incoming in peek(peek_channel, queue_name(queue))]
        # If we got fewer, a consumer has connected and taken some.
        if len(taken) >= waiting:
            return [Delivery(queue, from_amqp(incoming)) for incoming in taken if incoming.type != PROBE]
    return []


async def _wait_until_drained(channel: AbstractChannel, queue: str) -> bool:
    """Wait until every message now in the queue has been handled. Return False if the queue has no consumer."""
    # The messages of a consumer that disconnects go to the others, which may have replied already. So repeat until two
    # rounds reach the same consumers.
    before: set[bytes] | None = None
    while (consumers := await _probe_consumers(channel, queue)) and consumers != before:
        before = consumers
    return bool(consumers)


async def _probe_consumers(channel: AbstractChannel, queue: str) -> set[bytes]:
    answers: list[bytes] = []

    async def collect(answer: AbstractIncomingMessage) -> None:
        answers.append(answer.body)

    replies = await channel.declare_queue(f"{PROBE}.{uuid4().hex}", exclusive=True)
    await replies.consume(collect, no_ack=True)
    sent = 0
    while len(set(answers)) < (consumers := (await queue_counts(channel, queue_name(queue)))[1]):
        # Send one probe at a time, so that probes cannot fill a stuck consumer's prefetch window.
        if sent == len(answers):
            probe = aio_pika.Message(b"", type=PROBE, reply_to=replies.name)
            await channel.default_exchange.publish(probe, queue_name(queue))
            sent += 1
        await asyncio.sleep(0.02)
    return set(answers) if consumers else set()
