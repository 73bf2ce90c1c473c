"""The state changes of a slot: receiving, checking, and then ready or refused. `deletion` removes slots."""

import asyncio
from dataclasses import dataclass
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import ColumnElement, func, select, update

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Conflict, Problem, translate_disk_full
from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import refuse_cleaned_up
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Origin, Purpose, Scan, UploadReceived
from modyard_formats.profiles import Profile
from modyard_uploads.quotas.usage import UsageCounter
from modyard_uploads.registry.limits import get_declared_limit
from modyard_uploads.settings import UploadSettings
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.slots.extensions import TypeNotTaken, choose_extension
from modyard_uploads.slots.policy import get_editable_mod, require_scope
from modyard_uploads.slots.queries import NoSuchUpload, find_slot, is_unexpired
from modyard_uploads.tables import Slot, UploadStatus


@dataclass(frozen=True)
class NewUpload:
    mod: str | None
    """None if the file is for a team folder."""
    purpose: Purpose
    filename: str
    size: int
    tus_metadata: str = ""
    filetype: str = ""
    origin: Origin = Origin.TUS
    is_zip: bool | None = None
    """None if that is not known yet."""


async def update_slot(transaction: Transaction, slot_id: UUID, *only_if: ColumnElement[bool], **values: Any) -> bool:
    """Return whether the slot was updated. It is not if it has expired or does not meet `only_if`."""
    statement = update(Slot).where(Slot.id == slot_id, is_unexpired(), *only_if).values(**values)
    return await transaction.scalar(statement.returning(Slot.id)) is not None


async def open_slot(runtime: Runtime, user: Identity, upload: NewUpload) -> Slot:
    require_scope(user, upload.purpose)
    settings = runtime.get(UploadSettings)
    mod = None if upload.mod is None else await get_editable_mod(runtime, user, upload.mod)
    extension = _require_extension(upload, Profile.from_json(mod.profile)) if mod else None
    limit = await get_declared_limit(runtime, upload.filetype, upload.filename, upload.purpose, extension)
    if problem := limit.problem_for(upload.size):
        raise problem
    slot = Slot(
        id=uuid4(),
        owner_id=user.id,
        mod_id=mod.id if mod else None,
        profile=mod.profile if mod else None,
        extension=extension,
        origin=upload.origin,
        purpose=upload.purpose,
        type_id=limit.type_id,
        filename=upload.filename,
        tus_metadata=upload.tus_metadata,
        size=upload.size,
        received=0,
        state=UploadStatus.RECEIVING,
        created_at=now(),
        expires_at=settings.next_expiry(),
    )
    directory = SlotDirectory(runtime, slot.id)
    counter = await UsageCounter.begin(runtime, user)
    try:
        async with runtime.db.write() as transaction:
            await transaction.lock_name(f"slots of {user.id}")
            await refuse_cleaned_up(transaction, user.id)
            await _check_slot_limit(runtime, transaction, user)
            await counter.require_free_space(transaction, slot.size)
            await asyncio.to_thread(directory.create, slot.size)
            transaction.add(slot)
    except Problem:
        await asyncio.to_thread(directory.remove)
        raise
    return slot


def _require_extension(upload: NewUpload, profile: Profile) -> str | None:
    if upload.purpose is not Purpose.RESOURCE:
        return None
    extension = choose_extension(upload.filename, profile, is_zip=upload.is_zip)
    # An FTP client may use a temporary name, so its file is judged when the first bytes arrive.
    if extension is None and upload.origin is not Origin.FTPS:
        raise TypeNotTaken(upload.filename, profile)
    return extension


async def record_progress(runtime: Runtime, slot: Slot, received: int) -> None:
    expires_at = runtime.get(UploadSettings).next_expiry()
    async with runtime.db.write() as transaction:
        if not await update_slot(transaction, slot.id, received=received, expires_at=expires_at):
            raise NoSuchUpload
    slot.received, slot.expires_at = received, expires_at


async def store_completed_upload(runtime: Runtime, slot: Slot) -> None:
    """Move the part file into the blob store, and mark the slot as complete.

    The last byte is recorded only by this step. Otherwise a crash could leave a slot that has all its bytes but is
    never checked. Until the commit nothing refers to the blob, and a client that resumes sends the last bytes again.
    """
    part_file = SlotDirectory(runtime, slot.id).part
    with translate_disk_full():
        await runtime.blobs.put(slot.incoming_blob, part_file)
    await mark_complete(runtime, slot)


async def mark_complete(runtime: Runtime, slot: Slot) -> None:
    """Record that all bytes are in `incoming_blob`, so that the checks can begin."""
    expires_at = runtime.get(UploadSettings).next_expiry()
    async with runtime.db.write() as transaction:
        still_exists = await update_slot(
            transaction, slot.id, received=slot.size, state=UploadStatus.CHECKING, expires_at=expires_at
        )
    await asyncio.to_thread(SlotDirectory(runtime, slot.id).part.unlink, missing_ok=True)
    if not still_exists:
        await runtime.blobs.delete(slot.incoming_blob)
        raise NoSuchUpload
    slot.received, slot.state, slot.expires_at = slot.size, UploadStatus.CHECKING, expires_at


async def postpone_check(runtime: Runtime, slot: Slot, reason: str) -> None:
    if reason != slot.reason:
        async with runtime.db.write() as transaction:
            await update_slot(transaction, slot.id, Slot.state == UploadStatus.CHECKING, reason=reason)


async def mark_checks_passed(runtime: Runtime, slot: Slot, scan: Scan) -> None:
    """Record that the file has passed this service's checks. An image must still be recoded by media."""
    state = UploadStatus.CHECKING if slot.prepared_blob else UploadStatus.READY
    new_expiry = {"expires_at": runtime.get(UploadSettings).next_expiry()} if slot.reason else {}
    async with runtime.db.write() as transaction:
        if await update_slot(
            transaction, slot.id, Slot.state == UploadStatus.CHECKING, scan=scan, state=state, reason=None, **new_expiry
        ):
            transaction.emit(
                UploadReceived(
                    upload_id=slot.id,
                    purpose=slot.purpose,
                    size=slot.size,
                    blob=slot.incoming_blob,
                    prepared_blob=slot.prepared_blob,
                )
            )


async def accept_slot(runtime: Runtime, slot_id: UUID, **values: Any) -> bool:
    """Mark the slot as ready, and return whether it still exists.

    This overrides a refusal, so the result is the same in whichever order media's events arrive.
    """
    async with runtime.db.write() as transaction:
        return await update_slot(transaction, slot_id, state=UploadStatus.READY, reason=None, **values)


async def refuse_slot(runtime: Runtime, slot_id: UUID, reason: str) -> None:
    """Delete the bytes at once, but keep the slot so that its owner can see the reason."""
    async with runtime.db.write() as transaction:
        await update_slot(
            transaction, slot_id, Slot.state == UploadStatus.CHECKING, state=UploadStatus.REFUSED, reason=reason
        )
    if slot := await find_slot(runtime, Slot.id == slot_id, Slot.state == UploadStatus.REFUSED):
        await runtime.blobs.delete(slot.incoming_blob)
        await runtime.blobs.delete(slot.listing_blob)


async def _check_slot_limit(runtime: Runtime, transaction: Transaction, user: Identity) -> None:
    slot_count = select(func.count()).where(
        Slot.owner_id == user.id, Slot.state != UploadStatus.REFUSED, is_unexpired()
    )
    if (await transaction.execute(slot_count)).scalar_one() >= (limit := runtime.get(UploadSettings).upload_max_slots):
        detail = (
            f"You have {limit} uploads that no mod or folder uses yet. Save or cancel some of them, then try again."
        )
        raise Conflict("too_many_uploads", detail)
