"""Gauges that are read from their source at each scrape, so that none depends on a loop that may be the one stuck.

What cannot be read in time is left out of the scrape: an old value would say that all is well.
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

_PATIENCE = 4
"""Seconds. Prometheus gives a scrape 10."""

_working: dict[Runtime, tuple[Service, Bus]] = {}
"""All in this process, since they share its counters too: one scrape covers a whole embedded portal."""


@contextmanager
def include_in_scrapes(service: Service, runtime: Runtime, bus: Bus) -> Iterator[None]:
    _working[runtime] = service, bus
    try:
        yield
    finally:
        del _working[runtime]


async def scrape() -> bytes:
    readings = Gauges()
    queues: dict[Bus, dict[str, str | None]] = {}
    async with asyncio.TaskGroup() as group:
        for runtime, (service, bus) in _working.items():
            readings.set("modyard_service_running", "1 for each service in this process", 1, service=service.name)
            for read in filter(None, (_database, _disks, service.gauges)):
                group.create_task(_in_time(read(runtime, readings)))
            if service.consumers:
                _note_dependency(readings, service.name, "broker", up=bus.connected)
            for consumer in service.consumers:
                # Not only its own, since a queue matters most while its consumer is down and says nothing.
                seen = {consumer.queue: consumer.instance(runtime)} if consumer.instance else dict.fromkeys(QUEUES)
                queues.setdefault(bus, {}).update(seen)
        for bus, seen in queues.items():
            group.create_task(_in_time(_queues(bus, seen, readings)))
    return generate_latest(REGISTRY) + generate_latest(readings.registry)


async def _in_time(reading: Awaitable[None]) -> None:
    with suppress(Unavailable, OSError):  # a time-out is an OSError
        async with asyncio.timeout(_PATIENCE):
            await reading


def _note_dependency(readings: Gauges, service: str, dependency: str, *, up: bool) -> None:
    readings.set("modyard_dependency_up", "Whether a service reaches it", up, service=service, dependency=dependency)


async def _database(runtime: Runtime, readings: Gauges) -> None:
    service, schema = runtime.name, runtime.schema
    if schema is None:
        return
    _note_dependency(readings, service, "database", up=False)
    async with runtime.db.connect() as connection:
        if "outbox" in schema.metadata.tables:
            oldest = await connection.scalar(select(OUTBOX.c.created_at).order_by(OUTBOX.c.id).limit(1))
            age = (now() - oldest).total_seconds() if oldest else 0
            readings.set("modyard_outbox_age_seconds", "Age of the oldest unpublished message", age, service=service)
        else:
            await connection.scalar(select(1))
    _note_dependency(readings, service, "database", up=True)


async def _queues(bus: Bus, queues: Mapping[str, str | None], readings: Gauges) -> None:
    for queue, backlog in (await bus.backlogs(queues)).items():
        readings.set("modyard_queue_messages", "Messages that wait for a consumer", backlog.waiting, queue=queue)
        readings.set("modyard_dead_letters", "Dead letters that wait for the operator", backlog.dead, queue=queue)


async def _disks(runtime: Runtime, readings: Gauges) -> None:
    """Of each folder that a setting names, and of the service's own, since any may be a volume apart."""
    named = {value for _, value in runtime.settings if isinstance(value, Path)}
    usages = await asyncio.to_thread(
        lambda: {folder: shutil.disk_usage(folder) for folder in {*named, runtime.directory} if folder.is_dir()}
    )
    for folder, usage in usages.items():
        readings.set("modyard_disk_free_bytes", "Room left on a folder's disk", usage.free, folder=str(folder))
        readings.set("modyard_disk_size_bytes", "Size of a folder's disk", usage.total, folder=str(folder))
