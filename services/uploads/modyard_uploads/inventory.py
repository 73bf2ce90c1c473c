"""What `modyard check` is to find: the bytes of every upload that has arrived whole and is still wanted."""

from collections.abc import Iterator

from sqlalchemy import select

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Database
from modyard_contracts.inventory import ExpectedBlob, Inventory
from modyard_contracts.uploads import Purpose
from modyard_uploads.tables import Slot, State


async def take_inventory(database: Database) -> Inventory:
    async with database.read() as session:
        return Inventory(blobs=[blob for slot in await session.scalars(select(Slot)) for blob in _blobs_of(slot)])


def _blobs_of(slot: Slot) -> Iterator[ExpectedBlob]:
    about = f"the upload {slot.filename!r}"
    for key in (slot.incoming_blob, slot.prepared_blob or slot.listing_blob):
        yield ExpectedBlob(key, about, slot.mod_id, needed_in=())
    if slot.expires_at <= now():
        return
    if slot.state is State.CHECKING:
        yield ExpectedBlob(slot.incoming_blob, about, slot.mod_id, slot.size)
    elif slot.state is State.READY:
        yield ExpectedBlob(slot.ready_blob, about, slot.mod_id, slot.ready_size, slot.sha256)
        if slot.purpose is Purpose.RESOURCE:
            yield ExpectedBlob(slot.listing_blob, f"the list of what is in {about}", slot.mod_id)
