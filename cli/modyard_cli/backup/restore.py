"""Verifies a backup and loads it into an empty portal."""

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
from modyard_cli.backup.manifest import DELIVERIES, SECRET, rows_member_name
from modyard_cli.backup.progress import progress_bar
from modyard_cli.backup.restore_target import TEMP_FOLDER, RestoreTarget
from modyard_cli.backup.row_loader import load_schema
from modyard_cli.backup.storage import PortalStorage, open_storage
from modyard_cli.backup.zip_file import BackupReader
from modyard_cli.catalog import all_services
from modyard_cli.errors import CommandError
from modyard_contracts.routing import INSTANCE_QUEUES, QUEUES

_DELIVERY = TypeAdapter(Delivery)


def verify_contents(reader: BackupReader) -> None:
    """Checks that the backup is intact, and that this release understands everything in it."""
    manifest = reader.manifest
    schemas = {service.schema.name: service.schema for service in all_services() if service.schema}
    for name, saved in manifest.schemas.items():
        if name not in schemas or saved.revision not in known_revisions(schemas[name]):
            raise CommandError(
                f"{reader.path} was written by a newer Modyard ({manifest.release!r}): this one does not know "
                f"migration {saved.revision!r} of {name!r}. Upgrade this one. Nothing was changed."
            )
    needed = {
        DELIVERIES,
        *(rows_member_name(name, table) for name, saved in manifest.schemas.items() for table in saved.tables),
    }
    for name in needed - manifest.members.keys():
        raise reader.damage_error(f"{name!r} is missing")
    for name in manifest.members.keys() - needed - {SECRET}:
        store, _, key = name.partition("/")
        if store not in ("blobs", "archive") or not is_key(key):
            raise reader.damage_error(f"{name!r} has no place in a portal")
    with progress_bar("Verifying", sum(member.size for member in manifest.members.values())) as advance:
        reader.verify_checksums(advance)
    for delivery in _read_deliveries(reader):
        if delivery.queue not in {*QUEUES, *INSTANCE_QUEUES}:
            raise CommandError(
                f"{reader.path} has events for {delivery.queue!r}, a queue of a newer Modyard. Upgrade this one."
            )


async def load_backup(reader: BackupReader, settings: Settings, *, is_stack: bool) -> None:
    async with open_storage(settings) as storage, AsyncExitStack() as stack:
        broker = RabbitBus(settings.broker_url, settings) if settings.broker_url else None
        if broker:
            stack.push_async_callback(broker.close)
        target = RestoreTarget(storage, reader.path, broker, is_stack=is_stack)
        for store in storage.stores.values():
            await store.prepare()
        await target.claim()
        await _load_rows(reader, storage)
        await _load_blobs(reader, storage)
        if SECRET in reader.manifest.members:
            with os.fdopen(
                os.open(settings.data / "secret", os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb"
            ) as file:
                file.writelines(reader.chunks(SECRET))
                file.flush()
                os.fsync(file.fileno())
        await _enqueue_deliveries(reader, broker or await _open_local_bus(settings, stack))
        await target.release()


async def _load_rows(reader: BackupReader, storage: PortalStorage) -> None:
    size = sum(member.size for name, member in reader.manifest.members.items() if name.startswith("rows/"))
    with progress_bar("Restoring databases", size) as advance:
        for service_db in storage.service_dbs:
            if service_db.name in reader.manifest.schemas:
                await load_schema(reader, service_db.database, advance)
            else:
                await migrate_to(service_db.database, "head")


async def _load_blobs(reader: BackupReader, storage: PortalStorage) -> None:
    blobs = {
        name: member.size
        for name, member in reader.manifest.members.items()
        if name.partition("/")[0] in storage.stores
    }
    temp_file = storage.settings.data / TEMP_FOLDER / "blob"
    temp_file.parent.mkdir(exist_ok=True)
    with progress_bar("Restoring files", sum(blobs.values())) as advance:
        for name in blobs:
            store, _, key = name.partition("/")
            with temp_file.open("xb") as file:
                for chunk in reader.chunks(name):
                    advance(file.write(chunk))
            await storage.stores[store].put(key, temp_file)
            temp_file.unlink()


async def _open_local_bus(settings: Settings, stack: AsyncExitStack) -> Bus:
    """`LocalBus.open` cannot be used here, because it refuses a folder that is being restored."""
    database = Database(BUS_SCHEMA, settings)
    stack.push_async_callback(database.close)
    await migrate_to(database, "head")
    return LocalBus(database, settings)


async def _enqueue_deliveries(reader: BackupReader, bus: Bus) -> None:
    deliveries = _read_deliveries(reader)
    while batch := list(islice(deliveries, 100)):
        await bus.enqueue(batch)


def _read_deliveries(reader: BackupReader) -> Iterator[Delivery]:
    try:
        yield from map(_DELIVERY.validate_json, reader.lines(DELIVERIES))
    except ValidationError:
        raise reader.damage_error("an event cannot be read") from None
