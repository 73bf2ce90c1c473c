"""What RabbitMQ holds of a portal, read out for a backup.

AMQP tells how many messages wait in a queue, but not how many its consumers have in hand. So they are asked: a consumer
answers a probe, which queues like any message, when it is done with all that it was given before.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Collection
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from uuid import uuid4

import aio_pika
from aio_pika.abc import AbstractChannel, AbstractIncomingMessage

from modyard_chassis.bus.amqp import borrow, census, failure_of, from_amqp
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
    if probe.reply_to:  # not mandatory: the backup that asked may be gone
        await channel.default_exchange.publish(aio_pika.Message(consumer.encode()), probe.reply_to, mandatory=False)
    await probe.ack()


@asynccontextmanager
async def borrowing_undelivered(new_channel: NewChannel, deadline: float) -> AsyncIterator[list[Delivery]]:
    found: list[Delivery] = []

    async def borrow_dead_letters() -> None:
        for queue in (*QUEUES, *INSTANCE_QUEUES):
            async for incoming in borrow(channel, dead_queue_name(queue)):
                found.append(Delivery(queue, from_amqp(incoming), failure_of(incoming)))

    async with new_channel() as channel:
        await borrow_dead_letters()  # so that no replay puts one in a queue that has been drained
        for queue in QUEUES:
            try:
                async with asyncio.timeout_at(deadline):
                    found += await _left_in(channel, queue, new_channel)
            except TimeoutError:
                raise QueueStuck(queue) from None
        await borrow_dead_letters()
        yield found


async def _left_in(channel: AbstractChannel, queue: str, new_channel: NewChannel) -> list[Delivery]:
    """Nothing once its consumers have drained it, and all that it holds if it has none."""
    while not await _drained(channel, queue):
        waiting, consumers = await census(channel, queue_name(queue))
        if consumers:
            continue
        if not waiting:
            break
        async with new_channel() as own:  # RabbitMQ counts a borrower as a consumer until its channel closes
            taken = [incoming async for incoming in borrow(own, queue_name(queue))]
        if len(taken) >= waiting:  # or else a consumer has come, and has some
            return [Delivery(queue, from_amqp(incoming)) for incoming in taken if incoming.type != PROBE]
    return []


async def _drained(channel: AbstractChannel, queue: str) -> bool:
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
