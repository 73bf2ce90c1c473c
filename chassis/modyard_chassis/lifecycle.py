"""Starts and stops a service: its database, its consumers, its jobs and the outbox relay."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, nullcontext
from functools import partial
from typing import Any, Self

from sqlalchemy import select

from modyard_chassis.bus.inbox import Inbox
from modyard_chassis.bus.relay import relay
from modyard_chassis.bus.transport import Bus, event_types
from modyard_chassis.database.migrations import migrate
from modyard_chassis.observability import metrics
from modyard_chassis.observability.logs import log, log_context
from modyard_chassis.observability.scrape import include_in_scrapes
from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_chassis.settings.base import Settings
from modyard_chassis.tasks import cancel_tasks, retry_while_unavailable, wait_for_event

_LOCK_RETRY_SECONDS = 2


class ServiceRuntime(Runtime):
    """A `Runtime` that knows its `Service`, and so can run it. Commands and tests create this; handlers need not."""

    def __init__(self, service: Service, settings: Settings, bus: Bus) -> None:
        super().__init__(service.name, settings, service.schema)
        self.service = service
        self._bus = bus
        self._wake_events.update({job.run: asyncio.Event() for job in service.jobs})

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
    async def opened(self) -> AsyncIterator[Self]:
        """Migrate the database and enter the service's lifespan. Nothing runs in the background yet."""
        async with AsyncExitStack() as stack:
            stack.push_async_callback(self.peers.close)
            if self.service.schema:
                stack.push_async_callback(self.db.close)
                await retry_while_unavailable(partial(migrate, self.db))
            if self.service.keeps_blobs:
                await retry_while_unavailable(self.blobs.prepare)
            if self.service.lifespan:
                await stack.enter_async_context(self.service.lifespan(self))
            yield self

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Run the outbox relay, the consumers and the jobs for the duration of the block."""
        loops: list[Callable[[], Coroutine[Any, Any, None]]] = [
            partial(self._run_job, job) for job in self.service.jobs
        ]
        for consumer in self.service.consumers:
            instance = consumer.instance(self) if consumer.instance else None
            loops.append(partial(self._bus.consume, consumer.queue, self.inbox(consumer).receive, instance))
        if self.service.schema and "outbox" in self.service.schema.metadata.tables:
            loops.append(partial(relay, self.db, self._bus))
        tasks = [asyncio.create_task(self._restart_on_failure(loop)) for loop in loops]
        try:
            with include_in_scrapes(self.service, self, self._bus):
                yield
        finally:
            await cancel_tasks(tasks)

    def inbox(self, consumer: Consumer) -> Inbox:
        if {kind.type for kind in consumer.handlers} != event_types(consumer.queue):
            raise TypeError(f"The handlers for {consumer.queue} are not those that the routing table lists")
        return Inbox(
            self.service.name,
            consumer.queue,
            {kind: partial(handler, self) for kind, handler in consumer.handlers.items()},
            concurrency=consumer.concurrency,
            batched=consumer.batched,
            retry_delays=self.settings.retry_delays,
        )

    async def _restart_on_failure(self, loop: Callable[[], Awaitable[None]]) -> None:
        with log_context(self.service.name):
            while True:
                try:
                    await loop()
                except Exception:
                    log.exception("background loop failed")
                await asyncio.sleep(1)

    async def _run_job(self, job: Job) -> None:
        name = job.name or job.run.__name__
        failures = metrics.job_failures.labels(self.service.name, name)

        async def run_if_unlocked() -> bool:
            async with nullcontext(True) if job.each_replica else self.db.try_job_lock(name) as acquired:
                if acquired:
                    await job.run(self)
                return acquired

        while True:
            pause = job.every
            with log_context(self.service.name):
                try:
                    if not await retry_while_unavailable(run_if_unlocked):
                        # Another replica is running the job, but it may have started before the work that woke us. Try
                        # again soon.
                        pause = min(pause, _LOCK_RETRY_SECONDS)
                except Exception:
                    failures.inc()
                    log.exception("job failed", job=name)
            await wait_for_event(self._wake_events[job.run], timeout=pause)
