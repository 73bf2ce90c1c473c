"""The `Bus` interface, which `rabbit.py` and `local.py` implement."""

from collections.abc import AsyncGenerator, Awaitable, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, Protocol

from modyard_contracts.routing import ANALYTICS, INSTANCE_QUEUES, QUEUES

PREFETCH = 32
"""How many messages one consumer holds at a time, including those that are waiting for a retry."""

STREAMED = frozenset(event.type for event in ANALYTICS)

StreamStart = Literal["first", "next"] | int | datetime
"""Where to start reading the stream. An offset or time outside the retained range means its nearest end."""


@dataclass(frozen=True)
class Message:
    type: str
    content_type: str
    body: str


@dataclass(frozen=True)
class StreamEntry:
    offset: int
    message: Message


@dataclass(frozen=True)
class Backlog:
    waiting: int
    dead: int


@dataclass(frozen=True)
class Delivery:
    """A message addressed to one queue. If `failure` is set, it is one of that queue's dead letters."""

    queue: str
    message: Message
    failure: str | None = None


class QueueStuck(Exception):
    """The consumers of the named queue did not finish their work in time."""


Receiver = Callable[[Message], Awaitable[str | None]]
"""Returns None if the message was handled, or else the reason for making it a dead letter."""


class Bus(Protocol):
    @property
    def connected(self) -> bool: ...

    async def publish(self, messages: Sequence[Message]) -> None:
        """Return once the messages are durably stored in every subscribed queue, or raise Unavailable."""

    async def consume(self, queue: str, receive: Receiver, instance: str | None = None) -> None:
        """Run until cancelled. A message that is being handled at that moment is delivered again later."""

    def read(self, start: StreamStart, *, follow: bool) -> AsyncGenerator[StreamEntry, None]:
        """Yield the analytics stream in order, up to its current end, or forever with `follow`."""

    async def dead_letters(self, queue: str, limit: int) -> list[Delivery]: ...

    async def replay(self, queue: str) -> int:
        """Move the dead letters back to their queue, and return their number."""

    async def discard(self, queue: str) -> int:
        """Delete the dead letters, and return their number."""

    async def backlogs(self, queues: Mapping[str, str | None]) -> dict[str, Backlog]:
        """Count each queue's messages. RabbitMQ does not count those that are being handled.

        `queues` maps each name to an instance, or to None for a shared queue.
        """

    def undelivered(self, deadline: float) -> AbstractAsyncContextManager[list[Delivery]]:
        """Yield every message that is still unhandled, and perhaps some handled ones, without removing any.

        Stop the relays first. Of a per-instance queue, only the dead letters are included. `deadline` is in event loop
        time.
        """

    async def enqueue(self, undelivered: Sequence[Delivery]) -> None:
        """Restore the messages that `undelivered` returned, on this bus or on another."""

    async def close(self) -> None: ...


def event_types(queue: str) -> frozenset[str]:
    return frozenset(event.type for event in {**QUEUES, **INSTANCE_QUEUES}[queue])
