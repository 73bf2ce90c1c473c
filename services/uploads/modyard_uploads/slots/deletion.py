"""Deleting slots that were cancelled, taken by a mod or a team folder, or left to expire."""

import asyncio
from datetime import UTC, datetime

from sqlalchemy import ColumnElement, delete, update

from modyard_chassis.runtime import Runtime
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.tables import Slot

_LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)


async def delete_slots(runtime: Runtime, *conditions: ColumnElement[bool]) -> None:
    """Mark the slots as expired, remove their bytes, and then delete their rows.

    In this order, `sweep_expired_slots` finishes the work after a crash at any point.
    """
    async with runtime.db.write() as transaction:
        slots = list(
            await transaction.scalars(update(Slot).where(*conditions).values(expires_at=_LONG_AGO).returning(Slot))
        )
    for slot in slots:
        await asyncio.to_thread(SlotDirectory(runtime, slot.id).remove)
        await runtime.blobs.delete(slot.incoming_blob)
        await runtime.blobs.delete(slot.prepared_blob or slot.listing_blob)
        async with runtime.db.write() as transaction:
            await transaction.execute(delete(Slot).where(Slot.id == slot.id))
