"""The exchange and the queues in RabbitMQ.

RabbitMQ refuses to declare a queue again with other arguments, so those here cannot change without a new name.
"""

from typing import Any

from aio_pika import ExchangeType
from aio_pika.abc import AbstractChannel, AbstractQueue

from modyard_chassis.bus.transport import event_types
from modyard_contracts.envelope import EXCHANGE
from modyard_contracts.routing import INSTANCE_QUEUES, QUEUES

_INSTANCE_QUEUE_EXPIRY_MS = 24 * 3600 * 1000


def queue_name(queue: str, instance: str | None = None) -> str:
    return f"modyard.{queue}" if instance is None else f"modyard.{queue}.instance.{instance}"


def dead_queue_name(queue: str) -> str:
    return f"modyard.{queue}.dead"


async def declare_all(channel: AbstractChannel) -> None:
    await channel.declare_exchange(EXCHANGE, ExchangeType.TOPIC, durable=True)
    for queue in (*QUEUES, *INSTANCE_QUEUES):
        # Listing dead letters counts as delivering them, and 4.x drops a message after 20 deliveries by default.
        arguments: dict[str, Any] = {"x-queue-type": "quorum", "x-delivery-limit": 1_000_000}
        await channel.declare_queue(dead_queue_name(queue), durable=True, arguments=arguments)
    for queue in QUEUES:
        await declare_queue(channel, queue)


async def declare_queue(channel: AbstractChannel, queue: str, instance: str | None = None) -> AbstractQueue:
    arguments: dict[str, Any] = {
        "x-queue-type": "quorum",
        # The consumer retries a failing handler itself. This limit is for a message that crashes the whole process.
        "x-delivery-limit": 100,
        "x-dead-letter-exchange": "",
        "x-dead-letter-routing-key": dead_queue_name(queue),
        "x-dead-letter-strategy": "at-least-once",
        "x-overflow": "reject-publish",  # without it, the strategy above silently falls back to at-most-once
    }
    if instance is not None:
        arguments["x-expires"] = _INSTANCE_QUEUE_EXPIRY_MS
    declared = await channel.declare_queue(queue_name(queue, instance), durable=True, arguments=arguments)
    for kind in sorted(event_types(queue)):
        await declared.bind(EXCHANGE, kind)
    return declared
