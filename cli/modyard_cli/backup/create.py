"""Taking a backup."""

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
from modyard_cli.backup.manifest import DELIVERIES, SECRET, Manifest, SavedSchema, SavedTable, rows_member
from modyard_cli.backup.progress import stage
from modyard_cli.backup.rows import Shape, shapes_in
from modyard_cli.backup.snapshots import Snapshot, filled_homes, one_moment
from modyard_cli.backup.storage import places_of
from modyard_cli.backup.zip_file import Writer
from modyard_cli.connections import open_bus
from modyard_cli.errors import CommandError


async def save(settings: Settings, writer: Writer, patience: float) -> Manifest:
    async with places_of(settings) as places, AsyncExitStack() as stack:
        homes = await filled_homes(places)
        if places.servers and not settings.broker_url and not (settings.data / "bus").is_dir():
            raise CommandError("MODYARD_BROKER_URL is not set. Without it, events on their way would be missing.")
        for store in places.stores.values():
            await store.prepare()
        bus = await stack.enter_async_context(open_bus(settings))
        # Before the snapshots, so that every blob which they name is still to be had afterwards.
        holds = {name: await stack.enter_async_context(backup_lease(store)) for name, store in places.stores.items()}
        async with one_moment(homes, bus, patience) as (snapshots, deliveries):
            taken_at = now()
            expected = [await snapshot.expected_blobs() for snapshot in snapshots]
            schemas = {}
            with stage("Copying databases", len(snapshots), of_bytes=False) as step:
                for snapshot in snapshots:
                    schemas[snapshot.home.name] = await _save_schema(writer, snapshot)
                    step(1)
        lines = (TypeAdapter(Delivery).dump_json(delivery) + b"\n" for delivery in deliveries)
        await writer.add(DELIVERIES, _each(lines), compress=True)
        if not settings.secret and (secret := settings.data / "secret").exists():
            await writer.add(SECRET, _each([secret.read_bytes()]), compress=False)
        await save_blobs(writer, holds, expected)
        if not all(hold.is_valid for hold in holds.values()):
            raise CommandError(
                "No backup was made: it stood still for so long that files may have been deleted. Try again."
            )
    manifest = Manifest(
        format=FORMAT, release=version("modyard"), taken_at=taken_at, schemas=schemas, members=writer.members
    )
    writer.seal(manifest)
    return manifest


async def _save_schema(writer: Writer, snapshot: Snapshot) -> SavedSchema:
    async with snapshot.connect() as connection:
        revision = await connection.scalar(text("SELECT version_num FROM alembic_version"))
        shapes = await connection.run_sync(shapes_in)
    tables = {name: await _save_table(writer, snapshot, shape) for name, shape in shapes.items()}
    return SavedSchema(revision=revision, tables=tables)


async def _save_table(writer: Writer, snapshot: Snapshot, shape: Shape) -> SavedTable:
    saved = SavedTable(columns=shape.columns, rows=0)

    async def pages() -> AsyncIterator[bytes]:
        async for lines in snapshot.pages(shape):
            saved.rows += len(lines)
            yield b"".join(lines)

    await writer.add(rows_member(snapshot.home.name, shape.name), pages(), compress=True)
    return saved


async def _each(pieces: Iterable[bytes]) -> AsyncIterator[bytes]:
    for piece in pieces:
        yield piece
