"""Writes a portal's databases, undelivered events, secret and blobs into a backup."""

from collections.abc import AsyncIterator, Iterable
from contextlib import AsyncExitStack
from importlib.metadata import version

from pydantic import TypeAdapter
from sqlalchemy import text

from modyard_chassis.blobs.backup_lease import backup_lease
from modyard_chassis.bus.transport import Delivery
from modyard_chassis.database.columns import now
from modyard_chassis.database.data_format import FORMAT
from modyard_chassis.settings.base import Settings
from modyard_cli.backup.blobs import save_blobs
from modyard_cli.backup.manifest import DELIVERIES, SECRET, BackupManifest, SavedSchema, SavedTable, rows_member_name
from modyard_cli.backup.progress import progress_bar
from modyard_cli.backup.rows import TableLayout, reflect_tables
from modyard_cli.backup.snapshots import DatabaseSnapshot, consistent_snapshots, find_initialized_databases
from modyard_cli.backup.storage import open_storage
from modyard_cli.backup.zip_file import BackupWriter
from modyard_cli.connections import open_bus
from modyard_cli.errors import CommandError


async def write_backup(settings: Settings, writer: BackupWriter, timeout: float) -> BackupManifest:
    async with open_storage(settings) as storage, AsyncExitStack() as stack:
        service_dbs = await find_initialized_databases(storage)
        if storage.postgres_databases and not settings.broker_url and not (settings.data / "bus").is_dir():
            raise CommandError("MODYARD_BROKER_URL is not set. Without it, undelivered events would be missing.")
        for store in storage.stores.values():
            await store.prepare()
        bus = await stack.enter_async_context(open_bus(settings))
        # The leases are taken before the snapshots, so that every blob in a snapshot can still be read afterwards.
        leases = {name: await stack.enter_async_context(backup_lease(store)) for name, store in storage.stores.items()}
        async with consistent_snapshots(service_dbs, bus, timeout) as (snapshots, deliveries):
            taken_at = now()
            expected = [await snapshot.expected_blobs() for snapshot in snapshots]
            schemas = {}
            with progress_bar("Copying databases", len(snapshots), in_bytes=False) as advance:
                for snapshot in snapshots:
                    schemas[snapshot.service_db.name] = await _save_schema(writer, snapshot)
                    advance(1)
        lines = (TypeAdapter(Delivery).dump_json(delivery) + b"\n" for delivery in deliveries)
        await writer.add(DELIVERIES, _as_async(lines), compress=True)
        if not settings.secret and (secret := settings.data / "secret").exists():
            await writer.add(SECRET, _as_async([secret.read_bytes()]), compress=False)
        await save_blobs(writer, leases, expected)
        if not all(lease.is_valid for lease in leases.values()):
            raise CommandError(
                "No backup was made: it was paused for so long that files may have been deleted. Try again."
            )
    manifest = BackupManifest(
        format=FORMAT, release=version("modyard"), taken_at=taken_at, schemas=schemas, members=writer.members
    )
    writer.write_manifest(manifest)
    return manifest


async def _save_schema(writer: BackupWriter, snapshot: DatabaseSnapshot) -> SavedSchema:
    async with snapshot.connect() as connection:
        revision = await connection.scalar(text("SELECT version_num FROM alembic_version"))
        layouts = await connection.run_sync(reflect_tables)
    tables = {name: await _save_table(writer, snapshot, layout) for name, layout in layouts.items()}
    return SavedSchema(revision=revision, tables=tables)


async def _save_table(writer: BackupWriter, snapshot: DatabaseSnapshot, layout: TableLayout) -> SavedTable:
    saved = SavedTable(columns=layout.columns, rows=0)

    async def pages() -> AsyncIterator[bytes]:
        async for lines in snapshot.pages(layout):
            saved.rows += len(lines)
            yield b"".join(lines)

    await writer.add(rows_member_name(snapshot.service_db.name, layout.name), pages(), compress=True)
    return saved


async def _as_async(chunks: Iterable[bytes]) -> AsyncIterator[bytes]:
    for chunk in chunks:
        yield chunk
