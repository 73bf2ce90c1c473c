"""Runs one service inside the test's process. The test plays the bus, so it controls which events arrive and when."""

import contextlib

from modyard_chassis.bus.local import LocalBus
from modyard_chassis.bus.transport import Message
from modyard_chassis.database.outbox import outbox_row
from modyard_chassis.lifecycle import ServiceRuntime
from modyard_chassis.settings.base import load
from modyard_contracts.accounts import UserStatusChanged


@contextlib.asynccontextmanager
async def opened_service(service, data, database_url=None, **settings):
    """Yield the service's ServiceRuntime, with its database migrated and no background jobs running."""
    configured = load(service.settings, data=data, database_url=database_url, retry_delays=(), **settings)
    bus = await LocalBus.open(configured)
    try:
        async with ServiceRuntime(service, configured, bus).opened() as runtime:
            yield runtime
    finally:
        await bus.close()


def status_of(user, revision, *, cleaned_up):
    """Return the event for a cleanup of `user`, or for its undoing."""
    return UserStatusChanged(
        user_id=user.id, username=user.username, revision=revision, suspended=cleaned_up, cleaned_up=cleaned_up
    )


def message_of(events):
    """Return the bus message for an event or a batch of events."""
    row = outbox_row("test", events)
    return Message(row["type"], row["content_type"], row["body"])


async def deliver(runtime, *events):
    """Hand each event to the service's consumers, as the bus would."""
    for event in events:
        subscribers = [consumer for consumer in runtime.service.consumers if type(event) in consumer.handlers]
        assert subscribers, f"{runtime.service.name} does not subscribe to {event.type}"
        for consumer in subscribers:
            assert await runtime.inbox(consumer).receive(message_of(event)) is None
