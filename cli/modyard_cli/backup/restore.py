"""Restoring a backup."""

import os
from collections.abc import Iterator
from contextlib import AsyncExitStack
from itertools import islice

from pydantic import TypeAdapter, ValidationError

from modyard_chassis.blobs.store import is_key
from modyard_chassis.bus.local import LocalBus
from modyard_chassis.bus.rabbit import RabbitBus
from modyard_chassis.bus.tables import SCHEMA as BUS_SCHEMA
from modyard_chassis.bus.transport import Bus, Delivery
from modyard_chassis.database.engine import Database
from modyard_chassis.database.migrations import known_revisions, migrate_to
from modyard_chassis.settings.base import Settings
from modyard_cli.backup.manifest import DELIVERIES, SECRET, rows_member
from modyard_cli.backup.progress import stage
from modyard_cli.backup.restore_target import DRAFTS, Target
from modyard_cli.backup.row_loader import load_schema
from modyard_cli.backup.storage import Places, places_of
from modyard_cli.backup.zip_file import Reader
from modyard_cli.catalog import all_services
from modyard_cli.errors import CommandError
from modyard_contracts.routing import INSTANCE_QUEUES, QUEUES

_DELIVERY = TypeAdapter(Delivery)


def verify(reader: Reader) -> None:
    """That the backup is whole, and that this release knows what to do with all of it."""
    manifest = reader.manifest
    schemas = {service.schema.name: service.schema for service in all_services() if service.schema}
    for name, saved in manifest.schemas.items():
        if name not in schemas or saved.revision not in known_revisions(schemas[name]):
            raise CommandError(
                f"{reader.path} was written by a newer Modyard ({manifest.release!r}): this one does not know "
                f"migration {saved.revision!r} of {name!r}. Upgrade this one. Nothing was changed."
            )
    needed = {DELIVERIES, *(rows_member(name, t) for name, saved in manifest.schemas.items() for t in saved.tables)}
    for name in needed - manifest.members.keys():
        raise reader.damaged(f"{name!r} is missing")
    for name in manifest.members.keys() - needed - {SECRET}:
        store, _, key = name.partition("/")
        if store not in ("blobs", "archive") or not is_key(key):
            raise reader.damaged(f"{name!r} has no place in a portal")
    with stage("Verifying", sum(member.size for member in manifest.members.values())) as step:
        reader.verify(step)
    for delivery in _deliveries(reader):
        if delivery.queue not in {*QUEUES, *INSTANCE_QUEUES}:
            raise CommandError(
                f"{reader.path} has events for {delivery.queue!r}, which a newer Modyard has. Upgrade this one."
            )


async def restore(reader: Reader, settings: Settings, *, private: bool) -> None:
    async with places_of(settings) as places, AsyncExitStack() as stack:
        broker = RabbitBus(settings.broker_url, settings) if settings.broker_url else None
        if broker:
            stack.push_async_callback(broker.close)
        target = Target(places, reader.path, broker, private=private)
        for store in places.stores.values():
            await store.prepare()
        await target.claim()
        await _load_rows(reader, places)
        await _load_blobs(reader, places)
        if SECRET in reader.manifest.members:
            with os.fdopen(
                os.open(settings.data / "secret", os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb"
            ) as file:
                file.writelines(reader.pieces(SECRET))
                file.flush()
                os.fsync(file.fileno())
        await _hand_on(reader, broker or await _local_bus(settings, stack))
        await target.release()


async def _load_rows(reader: Reader, places: Places) -> None:
    size = sum(member.size for name, member in reader.manifest.members.items() if name.startswith("rows/"))
    with stage("Restoring databases", size) as step:
        for home in places.homes:
            if home.name in reader.manifest.schemas:
                await load_schema(reader, home.database, step)
            else:
                await migrate_to(home.database, "head")


async def _load_blobs(reader: Reader, places: Places) -> None:
    blobs = {name: m.size for name, m in reader.manifest.members.items() if name.partition("/")[0] in places.stores}
    draft = places.settings.data / DRAFTS / "blob"
    draft.parent.mkdir(exist_ok=True)
    with stage("Restoring files", sum(blobs.values())) as step:
        for name in blobs:
            store, _, key = name.partition("/")
            with draft.open("xb") as file:
                for piece in reader.pieces(name):
                    step(file.write(piece))
            await places.stores[store].put(key, draft)
            draft.unlink()


async def _local_bus(settings: Settings, stack: AsyncExitStack) -> Bus:
    """Not by `LocalBus.open`, which refuses a folder that is being restored."""
    database = Database(BUS_SCHEMA, settings)
    stack.push_async_callback(database.close)
    await migrate_to(database, "head")
    return LocalBus(database, settings)


async def _hand_on(reader: Reader, bus: Bus) -> None:
    deliveries = _deliveries(reader)
    while some := list(islice(deliveries, 100)):
        await bus.enqueue(some)


def _deliveries(reader: Reader) -> Iterator[Delivery]:
    try:
        yield from map(_DELIVERY.validate_json, reader.lines(DELIVERIES))
    except ValidationError:
        raise reader.damaged("an event cannot be read") from None
