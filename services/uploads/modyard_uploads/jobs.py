"""Background jobs: starting the checks of complete uploads, and deleting what has expired."""

import asyncio
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from uuid import UUID

from sqlalchemy import select, update

from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime
from modyard_uploads.checker import UNCHECKED, Checker
from modyard_uploads.settings import UploadSettings
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.directory import SlotDirectory, slots_directory
from modyard_uploads.slots.queries import is_unexpired
from modyard_uploads.tables import Slot

_ORPHAN_MIN_AGE_SECONDS = 3600
"""A slot's directory is created before its row, so a new directory without a row is not an orphan."""

_EXPIRY_EXTENSION = timedelta(hours=1)


async def check_uploads(runtime: Runtime) -> None:
    async with runtime.db.read() as session:
        pending = list(await session.scalars(select(Slot).where(*UNCHECKED, is_unexpired()).order_by(Slot.created_at)))
    runtime.get(Checker).update_checks(pending)
    soon = now() + _EXPIRY_EXTENSION
    if runtime.get(UploadSettings).clamd and any(slot.expires_at < soon for slot in pending):
        async with runtime.db.write() as transaction:  # An upload must not expire because the scanner kept it waiting.
            expiring = update(Slot).where(*UNCHECKED, is_unexpired(), Slot.expires_at < soon)
            await transaction.execute(expiring.values(expires_at=soon + _EXPIRY_EXTENSION))


async def sweep_expired_slots(runtime: Runtime) -> None:
    async with runtime.db.read() as session:
        any_expired = await session.scalar(select(Slot.id).where(~is_unexpired()).limit(1))
    if any_expired:
        await delete_slots(runtime, ~is_unexpired())


async def sweep_orphaned_directories(runtime: Runtime) -> None:
    slot_ids = await asyncio.to_thread(_find_old_directories, slots_directory(runtime))
    async with runtime.db.read() as session:
        existing = set(await session.scalars(select(Slot.id)))
    for slot_id in slot_ids - existing:
        await asyncio.to_thread(SlotDirectory(runtime, slot_id).remove)


def _find_old_directories(parent: Path) -> set[UUID]:
    slot_ids = set()
    for directory in parent.glob("*"):
        with suppress(ValueError, FileNotFoundError):
            if directory.stat().st_mtime < time.time() - _ORPHAN_MIN_AGE_SECONDS:
                slot_ids.add(UUID(directory.name))
    return slot_ids
