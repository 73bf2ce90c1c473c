"""One service inside the test's own process, for what cannot be brought about from outside: its bus is the test."""

import contextlib

from modyard_chassis.bus.local import LocalBus
from modyard_chassis.bus.transport import Message
from modyard_chassis.database.outbox import outbox_row
from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.settings.base import load


@contextlib.asynccontextmanager
async def opened_service(service, data, database_url=None, **settings):
    """Its ServiceRuntime, migrated, with nothing running in the background."""
    configured = load(service.settings, data=data, database_url=database_url, retry_delays=(), **settings)
    bus = await LocalBus.open(configured)
    try:
        async with ServiceRuntime(service, configured, bus).opened() as runtime:
            yield runtime
    finally:
        await bus.close()


def message_of(events):
    """An event, or a batch of them, as it travels."""
    row = outbox_row("test", events)
    return Message(row["type"], row["content_type"], row["body"])


async def deliver(runtime, *events):
    """Hand each event to the service's consumers, as the bus would."""
    for event in events:
        hearing = [consumer for consumer in runtime.service.consumers if type(event) in consumer.handlers]
        assert hearing, f"{runtime.service.name} does not hear {event.type}"
        for consumer in hearing:
            assert await runtime.inbox(consumer).receive(message_of(event)) is None
