"""A service at work: its database, its peers, its consumers and its jobs, started and stopped together."""

import asyncio
import hashlib
import hmac
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, nullcontext
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar, cast

from sqlalchemy import select

from modyard_chassis import metrics
from modyard_chassis.blobs import Blobs, archive_of, blobs_of
from modyard_chassis.bus.inbox import Inbox
from modyard_chassis.bus.relay import relay
from modyard_chassis.bus.transport import Bus, types_for
from modyard_chassis.database import Database
from modyard_chassis.gauges import measured
from modyard_chassis.holders import Holders
from modyard_chassis.logs import correlated, log
from modyard_chassis.migrating import migrate
from modyard_chassis.peers import Peers
from modyard_chassis.problems import Unavailable
from modyard_chassis.service import Consumer, Job, Service
from modyard_chassis.settings import Settings, shared_secret
from modyard_chassis.waiting import cancel, patiently, until

T = TypeVar("T")

_NEXT_TRY = 2


class Runtime:
    """What a route, a handler or a job works with. Nothing in it tells which profile it runs in."""

    db: Database
    """Only where the service has a schema."""

    def __init__(self, service: Service, settings: Settings, bus: Bus) -> None:
        self.service = service
        self.settings = settings
        self.secret = shared_secret(settings)
        self.peers = Peers(settings.peers, self.secret)
        self.holders = Holders(self.peers)
        if service.schema:
            self.db = Database(service.schema, settings)
        self._bus = bus
        self._parts: dict[type, object] = {type(settings): settings}
        self._alarms: dict[object, asyncio.Event] = {job.run: asyncio.Event() for job in service.jobs}

    @cached_property
    def blobs(self) -> Blobs:
        return blobs_of(self.settings)

    @cached_property
    def archive(self) -> Blobs:
        return archive_of(self.settings)

    @property
    def directory(self) -> Path:
        """For the service's own files."""
        return self.settings.data / self.service.name

    def provide(self, part: object) -> None:
        self._parts[type(part)] = part

    def get(self, kind: type[T]) -> T:
        """The service's own settings, or a part that it provided."""
        return cast(T, self._parts[kind])

    def key_for(self, purpose: str) -> bytes:
        """A key that every service derives alike, and that is of no use for another purpose."""
        return hmac.digest(self.secret.encode(), purpose.encode(), hashlib.sha256)

    def wake(self, job: Callable[["Runtime"], Awaitable[object]]) -> None:
        self._alarms[job].set()

    async def readiness(self) -> dict[str, bool]:
        found = {"broker": self._bus.connected}
        if self.service.schema:
            try:
                async with asyncio.timeout(3), self.db.connect() as connection:
                    found["database"] = await connection.scalar(select(1)) == 1
            except (Unavailable, TimeoutError):
                found["database"] = False
        if self.service.checks:
            found |= await self.service.checks(self)
        return found

    @asynccontextmanager
    async def opened(self) -> AsyncIterator["Runtime"]:
        """Migrated and ready to answer, with nothing running in the background."""
        async with AsyncExitStack() as stack:
            stack.push_async_callback(self.peers.close)
            if self.service.schema:
                stack.push_async_callback(self.db.close)
                await patiently(partial(migrate, self.db))
            if self.service.keeps_blobs:
                await patiently(self.blobs.prepare)
            if self.service.parts:
                await stack.enter_async_context(self.service.parts(self))
            yield self

    @asynccontextmanager
    async def working(self) -> AsyncIterator[None]:
        """With the relay, the consumers and the jobs running."""
        loops: list[Callable[[], Coroutine[Any, Any, None]]] = [partial(self._repeat, job) for job in self.service.jobs]
        for consumer in self.service.consumers:
            instance = consumer.instance(self) if consumer.instance else None
            loops.append(partial(self._bus.consume, consumer.queue, self.inbox(consumer).receive, instance))
        if self.service.schema and "outbox" in self.service.schema.metadata.tables:
            loops.append(partial(relay, self.db, self._bus))
        tasks = [asyncio.create_task(self._keep_alive(loop)) for loop in loops]
        try:
            with measured(self, self._bus):
                yield
        finally:
            await cancel(tasks)

    def inbox(self, consumer: Consumer) -> Inbox:
        if {kind.type for kind in consumer.handlers} != types_for(consumer.queue):
            raise TypeError(f"The handlers for {consumer.queue} are not those that the routing table lists")
        return Inbox(
            self.service.name,
            consumer.queue,
            {kind: partial(handler, self) for kind, handler in consumer.handlers.items()},
            concurrency=consumer.concurrency,
            batched=consumer.batched,
            retry_delays=self.settings.retry_delays,
        )

    async def _keep_alive(self, loop: Callable[[], Awaitable[None]]) -> None:
        with correlated(self.service.name):
            while True:
                try:
                    await loop()
                except Exception:
                    log.exception("background loop failed")
                await asyncio.sleep(1)

    async def _repeat(self, job: Job) -> None:
        name = job.run.__name__
        failures = metrics.job_failures.labels(self.service.name, name)

        async def take_turn() -> bool:
            async with nullcontext(True) if job.each_replica else self.db.job_turn(name) as ours:
                if ours:
                    await job.run(self)
                return ours

        while True:
            pause = job.every
            with correlated(self.service.name):
                try:
                    if not await patiently(take_turn):
                        # The replica that is at it may have begun before the work that we were woken for.
                        pause = min(pause, _NEXT_TRY)
                except Exception:
                    failures.inc()
                    log.exception("job failed", job=name)
            await until(self._alarms[job.run], at_most=pause)
