"""Answers `/metrics`. Gauges are measured during the scrape, because a background loop could itself be stuck.

A gauge that cannot be measured in time is left out, because a stale value would hide the problem.
"""

import asyncio
import shutil
from collections.abc import Awaitable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from prometheus_client import REGISTRY, generate_latest
from sqlalchemy import select

from modyard_chassis.bus.transport import Bus
from modyard_chassis.database.columns import now
from modyard_chassis.database.outbox import OUTBOX
from modyard_chassis.observability.metrics import Gauges
from modyard_chassis.problems import Unavailable
from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Service
from modyard_contracts.routing import QUEUES

_TIMEOUT = 4
"""In seconds. Prometheus allows 10 for a scrape."""

_running: dict[Runtime, tuple[Service, Bus]] = {}
"""Every service in this process. They share its counters, so one scrape covers a whole embedded portal."""


@contextmanager
def include_in_scrapes(service: Service, runtime: Runtime, bus: Bus) -> Iterator[None]:
    _running[runtime] = service, bus
    try:
        yield
    finally:
        del _running[runtime]


async def scrape() -> bytes:
    gauges = Gauges()
    queues: dict[Bus, dict[str, str | None]] = {}
    async with asyncio.TaskGroup() as group:
        for runtime, (service, bus) in _running.items():
            gauges.set("modyard_service_running", "1 for each service in this process", 1, service=service.name)
            for read in filter(None, (_measure_database, _measure_disks, service.gauges)):
                group.create_task(_with_timeout(read(runtime, gauges)))
            if service.consumers:
                _set_dependency(gauges, service.name, "broker", up=bus.connected)
            for consumer in service.consumers:
                # Report every shared queue, because a backlog matters most when its consumer is down and cannot report
                # it.
                watched = {consumer.queue: consumer.instance(runtime)} if consumer.instance else dict.fromkeys(QUEUES)
                queues.setdefault(bus, {}).update(watched)
        for bus, watched in queues.items():
            group.create_task(_with_timeout(_measure_queues(bus, watched, gauges)))
    return generate_latest(REGISTRY) + generate_latest(gauges.registry)


async def _with_timeout(reading: Awaitable[None]) -> None:
    with suppress(Unavailable, OSError):  # a time-out is an OSError
        async with asyncio.timeout(_TIMEOUT):
            await reading


def _set_dependency(gauges: Gauges, service: str, dependency: str, *, up: bool) -> None:
    gauges.set("modyard_dependency_up", "Whether a service reaches it", up, service=service, dependency=dependency)


async def _measure_database(runtime: Runtime, gauges: Gauges) -> None:
    service, schema = runtime.name, runtime.schema
    if schema is None:
        return
    _set_dependency(gauges, service, "database", up=False)
    async with runtime.db.connect() as connection:
        if "outbox" in schema.metadata.tables:
            oldest = await connection.scalar(select(OUTBOX.c.created_at).order_by(OUTBOX.c.id).limit(1))
            age = (now() - oldest).total_seconds() if oldest else 0
            gauges.set("modyard_outbox_age_seconds", "Age of the oldest unpublished message", age, service=service)
        else:
            await connection.scalar(select(1))
    _set_dependency(gauges, service, "database", up=True)


async def _measure_queues(bus: Bus, queues: Mapping[str, str | None], gauges: Gauges) -> None:
    for queue, backlog in (await bus.backlogs(queues)).items():
        gauges.set("modyard_queue_messages", "Messages that wait for a consumer", backlog.waiting, queue=queue)
        gauges.set("modyard_dead_letters", "Dead letters that wait for the operator", backlog.dead, queue=queue)


async def _measure_disks(runtime: Runtime, gauges: Gauges) -> None:
    """Measure the service's folder and each folder in its settings, because each may be on a separate volume."""
    named = {value for _, value in runtime.settings if isinstance(value, Path)}
    usages = await asyncio.to_thread(
        lambda: {folder: shutil.disk_usage(folder) for folder in {*named, runtime.directory} if folder.is_dir()}
    )
    for folder, usage in usages.items():
        gauges.set("modyard_disk_free_bytes", "Room left on a folder's disk", usage.free, folder=str(folder))
        gauges.set("modyard_disk_size_bytes", "Size of a folder's disk", usage.total, folder=str(folder))
