"""What the two buses have in common."""

from collections.abc import AsyncGenerator, Awaitable, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, Protocol

from modyard_contracts.routing import ANALYTICS, INSTANCE_QUEUES, QUEUES

PREFETCH = 32
"""Messages that one consumer holds at a time, counting those that wait for their next attempt."""

STREAMED = frozenset(event.type for event in ANALYTICS)

StreamStart = Literal["first", "next"] | int | datetime
"""Where to begin in the stream. An offset or a time outside of what is kept means the nearer end."""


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
    """A message that is due to one queue, or with a `failure` is one of its dead letters."""

    queue: str
    message: Message
    failure: str | None = None


class QueueStuck(Exception):
    """The consumers of the queue that it names did not finish their work in time."""


Receiver = Callable[[Message], Awaitable[str | None]]
"""Returns None when the message is dealt with, else the reason why it goes to the dead letters."""


class Bus(Protocol):
    @property
    def connected(self) -> bool: ...

    async def publish(self, messages: Sequence[Message]) -> None:
        """Return once they are safely in every queue that wants them, or raise Unavailable."""

    async def consume(self, queue: str, receive: Receiver, instance: str | None = None) -> None:
        """Run until cancelled. A message that is in hand at that moment is delivered again later."""

    def read(self, start: StreamStart, *, follow: bool) -> AsyncGenerator[StreamEntry, None]:
        """The analytics stream in order: up to its present end, or with `follow` for ever."""

    async def dead_letters(self, queue: str, limit: int) -> list[Delivery]: ...

    async def replay(self, queue: str) -> int:
        """Put the dead letters back in their queue, and say how many they were."""

    async def discard(self, queue: str) -> int:
        """Delete the dead letters, and say how many they were."""

    async def backlogs(self, queues: Mapping[str, str | None]) -> dict[str, Backlog]:
        """`queues` gives the instance for each queue that has them. RabbitMQ leaves out what consumers have in hand."""

    def undelivered(self, deadline: float) -> AbstractAsyncContextManager[list[Delivery]]:
        """With the relays stopped: at least all that has not been dealt with when the block begins. Takes nothing out.

        An instance's own queue is left out, but for its dead letters. The deadline is by the event loop's clock.
        """

    async def enqueue(self, given: Sequence[Delivery]) -> None:
        """Put back what `undelivered` gave, on this bus or another."""

    async def close(self) -> None: ...


def types_for(queue: str) -> frozenset[str]:
    return frozenset(event.type for event in {**QUEUES, **INSTANCE_QUEUES}[queue])
