"""Passes a message to its handler: decodes it, retries with back-off, and finally makes it a dead letter."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from datetime import datetime
from functools import partial
from time import time
from typing import Any

from pydantic import TypeAdapter, ValidationError

from modyard_chassis.bus.transport import Message
from modyard_chassis.observability import metrics
from modyard_chassis.observability.logs import log, log_context
from modyard_chassis.tasks import retry_while_unavailable
from modyard_contracts.base import Event
from modyard_contracts.envelope import BATCH, Envelope

_MAX_REASON = 500


class Inbox:
    def __init__(
        self,
        service: str,
        queue: str,
        handlers: Mapping[type[Event], Callable[[Any], Awaitable[object]]],
        *,
        concurrency: int,
        retry_delays: Sequence[float],
        batched: Collection[type[Event]] = (),
    ) -> None:
        self._service = service
        self._queue = queue
        self._handlers = {kind.type: handler for kind, handler in handlers.items()}
        self._decoders: dict[str, TypeAdapter[list[Envelope[Event]]]] = {
            kind.type: TypeAdapter(list[Envelope[kind]])  # type: ignore[valid-type]
            for kind in handlers
        }
        self._batched = {kind.type for kind in batched}
        self._running = asyncio.Semaphore(concurrency)
        self._retry_delays = retry_delays
        self._in_flight: list[datetime] = []
        metrics.lag.labels(queue).set_function(self._lag)
        for outcome in ("done", "retried", "dead"):  # Prometheus sees no increase in a series that starts at 1
            metrics.handled.labels(queue, outcome)

    def _lag(self) -> float:
        return max([0, *(time() - emitted.timestamp() for emitted in self._in_flight)])

    async def receive(self, message: Message) -> str | None:
        if message.type not in self._handlers:
            return self._dead_letter(message, f"This version has no handler for {message.type}")
        try:
            body = message.body if message.content_type == BATCH else f"[{message.body}]"
            envelopes = self._decoders[message.type].validate_json(body)
        except ValidationError as error:
            return self._dead_letter(message, f"Unreadable: {error}")
        work: list[tuple[Envelope[Event], Event | list[Event]]] = [(each, each.data) for each in envelopes]
        if envelopes and message.type in self._batched:
            work = [(envelopes[0], [each.data for each in envelopes])]
        for envelope, events in work:
            self._in_flight.append(envelope.time)
            try:
                with log_context(self._service, envelope.correlationid):
                    if failure := await self._handle(message.type, envelope, events):
                        return self._dead_letter(message, failure)
            finally:
                self._in_flight.remove(envelope.time)
        metrics.handled.labels(self._queue, "done").inc()
        return None

    async def _handle(self, kind: str, envelope: Envelope[Event], events: Event | list[Event]) -> str | None:
        delays = iter(self._retry_delays)
        while True:
            try:
                # An outage is not the message's fault, so it uses up none of the attempts.
                await retry_while_unavailable(partial(self._attempt, kind, events))
            except Exception as error:
                log.exception("handler failed", queue=self._queue, type=kind, id=str(envelope.id))
                if (delay := next(delays, None)) is None:
                    return repr(error)
                metrics.handled.labels(self._queue, "retried").inc()
                await asyncio.sleep(delay)
            else:
                log.info("event handled", queue=self._queue, type=kind, id=str(envelope.id))
                return None

    async def _attempt(self, kind: str, events: Event | list[Event]) -> None:
        async with self._running:
            await self._handlers[kind](events)

    def _dead_letter(self, message: Message, reason: str) -> str:
        metrics.handled.labels(self._queue, "dead").inc()
        log.error("dead letter", queue=self._queue, type=message.type, reason=reason[:_MAX_REASON])
        return reason[:_MAX_REASON]
