"""How full RabbitMQ's queues are, asked in plain AMQP, so that it needs no plugin."""

from collections.abc import Mapping

from aio_pika.abc import AbstractChannel

from modyard_chassis.bus.topology import dead_queue_name, queue_name
from modyard_chassis.bus.transport import Backlog


async def backlogs_on(channel: AbstractChannel, queues: Mapping[str, str | None]) -> dict[str, Backlog]:
    async def depth(name: str) -> int:
        return (await channel.declare_queue(name, passive=True)).declaration_result.message_count or 0

    return {
        queue: Backlog(await depth(queue_name(queue, instance)), await depth(dead_queue_name(queue)))
        for queue, instance in queues.items()
    }
