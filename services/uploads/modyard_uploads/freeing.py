"""The end of a slot: cancelled, taken by a mod or a folder, or abandoned."""

import asyncio
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID

from sqlalchemy import ColumnElement, delete, select, update

from modyard_chassis.runtime import Runtime
from modyard_uploads.disk import SlotFolder, slot_folders
from modyard_uploads.slots import unexpired
from modyard_uploads.tables import Slot

_LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)
_STRAY_AFTER = 3600
"""Seconds. A slot's folder is made before its row, so a young folder without one is no stray."""


async def free(runtime: Runtime, *which: ColumnElement[bool]) -> None:
    """Expire, remove the bytes, forget: after a crash at any point, the sweep does the rest."""
    async with runtime.db.write() as transaction:
        slots = list(await transaction.scalars(update(Slot).where(*which).values(expires_at=_LONG_AGO).returning(Slot)))
    for slot in slots:
        await asyncio.to_thread(SlotFolder(runtime, slot.id).remove)
        await runtime.blobs.delete(slot.incoming_blob)
        await runtime.blobs.delete(slot.prepared_blob or slot.listing_blob)
        async with runtime.db.write() as transaction:
            await transaction.execute(delete(Slot).where(Slot.id == slot.id))


async def sweep_expired_slots(runtime: Runtime) -> None:
    async with runtime.db.read() as session:
        any_expired = await session.scalar(select(Slot.id).where(~unexpired()).limit(1))
    if any_expired:
        await free(runtime, ~unexpired())


async def sweep_stray_folders(runtime: Runtime) -> None:
    old = await asyncio.to_thread(_old_folders, slot_folders(runtime))
    async with runtime.db.read() as session:
        known = set(await session.scalars(select(Slot.id)))
    for slot_id in old - known:
        await asyncio.to_thread(SlotFolder(runtime, slot_id).remove)


def _old_folders(parent: Path) -> set[UUID]:
    old = set()
    for folder in parent.glob("*"):
        with suppress(ValueError, FileNotFoundError):
            if folder.stat().st_mtime < time.time() - _STRAY_AFTER:
                old.add(UUID(folder.name))
    return old
