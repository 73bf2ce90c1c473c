"""What RabbitMQ holds of a portal, taken out for a backup and put back by a restore.

AMQP tells how many messages wait in a queue, but not how many its consumers have in hand. So they are asked: a consumer
answers a probe, which queues like any message, when it is done with all that it was given before.
"""

import asyncio
from collections.abc import AsyncIterator, Collection
from uuid import uuid4

import aio_pika
from aio_pika.abc import AbstractChannel, AbstractIncomingMessage

from modyard_chassis.bus.topology import queue_name

PROBE = "modyard.probe"


async def answer_probe(
    channel: AbstractChannel, probe: AbstractIncomingMessage, consumer: str, earlier: Collection[asyncio.Task[None]]
) -> None:
    if earlier:
        await asyncio.wait(earlier)
    if probe.reply_to:  # not mandatory: the backup that asked may be gone
        await channel.default_exchange.publish(aio_pika.Message(consumer.encode()), probe.reply_to, mandatory=False)
    await probe.ack()


async def drained(channel: AbstractChannel, queue: str) -> bool:
    """Wait until all that is in the queue now has been dealt with. False if there is no consumer to do that."""
    # A consumer that is cut off leaves its messages to the others, who may have answered already. Hence two rounds.
    before: set[bytes] | None = None
    while (consumers := await _hear_everyone(channel, queue)) and consumers != before:
        before = consumers
    return bool(consumers)


async def _hear_everyone(channel: AbstractChannel, queue: str) -> set[bytes]:
    answers: list[bytes] = []

    async def note(answer: AbstractIncomingMessage) -> None:
        answers.append(answer.body)

    replies = await channel.declare_queue(f"{PROBE}.{uuid4().hex}", exclusive=True)
    await replies.consume(note, no_ack=True)
    sent = 0
    while len(set(answers)) < (consumers := (await census(channel, queue_name(queue)))[1]):
        if sent == len(answers):  # one at a time, so that they cannot fill the hands of a consumer that is stuck
            probe = aio_pika.Message(b"", type=PROBE, reply_to=replies.name)
            await channel.default_exchange.publish(probe, queue_name(queue))
            sent += 1
        await asyncio.sleep(0.02)
    return set(answers) if consumers else set()


async def census(channel: AbstractChannel, name: str) -> tuple[int, int]:
    """How many messages wait in the queue, and how many consumers it has."""
    found = await (await channel.get_underlay_channel()).queue_declare(name, passive=True)
    return found.message_count or 0, found.consumer_count or 0


async def borrow(channel: AbstractChannel, name: str) -> AsyncIterator[AbstractIncomingMessage]:
    """What waits in the queue. Nobody else gets these messages until the channel closes and they go back."""
    source = await channel.get_queue(name, ensure=False)
    for _ in range((await census(channel, name))[0]):
        if (incoming := await source.get(fail=False)) is None:
            return
        yield incoming
