"""The blobs that `modyard check` expects: those of every complete upload that has not expired."""

from collections.abc import Iterator

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Database
from modyard_contracts.inventory import ExpectedBlob, Inventory
from modyard_uploads.tables import Slot, UploadStatus


async def take_inventory(database: Database) -> Inventory:
    async with database.read() as session:
        return Inventory(blobs=[blob for slot in await session.scalars(select(Slot)) for blob in _expected_blobs(slot)])


def _expected_blobs(slot: Slot) -> Iterator[ExpectedBlob]:
    description = f"the upload {slot.filename!r}"
    for key in (slot.incoming_blob, slot.prepared_blob or slot.listing_blob):
        yield ExpectedBlob(key, description, slot.mod_id, needed_in=())
    if slot.expires_at <= now():
        return
    if slot.state is UploadStatus.CHECKING:
        yield ExpectedBlob(slot.incoming_blob, description, slot.mod_id, slot.size)
    elif slot.state is UploadStatus.READY:
        yield ExpectedBlob(slot.ready_blob, description, slot.mod_id, slot.ready_size, slot.sha256)
        if slot.has_listing:
            yield ExpectedBlob(slot.listing_blob, f"the list of what is in {description}", slot.mod_id)
