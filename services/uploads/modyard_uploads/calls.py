"""The internal calls by which other services claim uploads, send a file to a mod, or read one; and `rebuild`."""

from datetime import timedelta
from uuid import UUID

from sqlalchemy import select, update

from modyard_chassis.database.columns import now
from modyard_chassis.problems import Conflict, Invalid, translate_disk_full
from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import rebuild_user_statuses
from modyard_contracts.rebuilding import Rebuild, Rebuilt
from modyard_contracts.uploads import (
    Claim,
    Claimed,
    Manifest,
    ManifestRequest,
    ManifestResult,
    Meta,
    OfferedUpload,
    Origin,
    Purpose,
    ReadyUpload,
    UnreadyUpload,
    UploadOffer,
)
from modyard_formats.file_types import ZIP_EXTENSIONS, get_media_type, is_opaque
from modyard_formats.profiles import Profile
from modyard_uploads.inspection.inspector import Inspector
from modyard_uploads.inspection.refusals import Refusal
from modyard_uploads.jobs import check_uploads
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.extensions import TypeNotTaken, choose_extension
from modyard_uploads.slots.lifecycle import NewUpload, mark_complete, open_slot
from modyard_uploads.slots.queries import is_unexpired, is_usable_by
from modyard_uploads.tables import Slot, UploadStatus

_CLAIM_LIFETIME = timedelta(hours=1)


async def claim_uploads(runtime: Runtime, claim: Claim) -> Claimed:
    """Report the state of each upload, and keep it from expiring while the caller copies it."""
    conditions = Slot.id.in_(claim.uploads), is_usable_by(claim.user_id), Slot.mod_id == claim.mod_id, is_unexpired()
    async with runtime.db.write() as transaction:
        # A claim guarantees one hour. Extending by two means that a caller who polls updates the row once.
        expires_soon = Slot.expires_at < now() + _CLAIM_LIFETIME
        await transaction.execute(
            update(Slot).where(*conditions, expires_soon).values(expires_at=now() + 2 * _CLAIM_LIFETIME)
        )
        slots = {slot.id: slot for slot in await transaction.scalars(select(Slot).where(*conditions))}
        renamed = [slot for slot in slots.values() if _has_changed_type(slot)]
        for slot in renamed:
            slot.state, slot.scan, slot.sha256 = UploadStatus.CHECKING, None, None
    if renamed:
        runtime.wake(check_uploads)
    destination = "this mod" if claim.mod_id else "a folder"
    return Claimed(
        uploads=tuple(_describe_upload(slot_id, slots.get(slot_id), destination) for slot_id in claim.uploads)
    )


def _extension_by_name(slot: Slot) -> str | None:
    profile = Profile.from_json(slot.profile)
    return choose_extension(slot.filename, profile, is_zip=slot.file_extension in ZIP_EXTENSIONS)


def _has_changed_type(slot: Slot) -> bool:
    """An FTP client can rename a file after its checks. It is then checked again, as what it now claims to be."""
    is_ready_file = slot.purpose is Purpose.RESOURCE and slot.state is UploadStatus.READY
    return is_ready_file and _extension_by_name(slot) not in (None, slot.file_extension)


def _describe_upload(slot_id: UUID, slot: Slot | None, destination: str) -> ReadyUpload | UnreadyUpload:
    if slot is None:
        reason = f"You have no such upload for {destination}. It may have expired or been used: upload the file again."
        return UnreadyUpload(state="unknown", id=slot_id, reason=reason)
    if slot.state is UploadStatus.RECEIVING:
        reason = f"Only {slot.received:,} of this file's {slot.size:,} bytes have arrived. Finish the upload first."
        if slot.origin is Origin.FTPS:
            reason = f"Only {slot.received:,} bytes of this file have arrived. Finish it with your FTP client first."
        return UnreadyUpload(state="incomplete", id=slot_id, reason=reason)
    if slot.state is UploadStatus.REFUSED:
        return UnreadyUpload(state="refused", id=slot_id, reason=slot.reason or "")
    if slot.state is UploadStatus.CHECKING or slot.sha256 is None or slot.ready_size is None:
        reason = slot.reason or "This file is still being checked. Try again in a moment."
        return UnreadyUpload(state="checking", id=slot_id, reason=reason)
    if slot.purpose is Purpose.RESOURCE and _extension_by_name(slot) is None:
        reason = TypeNotTaken(slot.filename, Profile.from_json(slot.profile)).detail
        return UnreadyUpload(state="refused", id=slot_id, reason=reason)
    return ReadyUpload(
        id=slot_id,
        purpose=slot.purpose,
        filename=slot.filename,
        blob=slot.ready_blob,
        size=slot.ready_size,
        sha256=slot.sha256,
        sha1=slot.sha1,
        sha512=slot.sha512,
        media_type=slot.media_type or ("image/png" if slot.prepared_blob else get_media_type(slot.file_extension)),
        width=slot.width,
        height=slot.height,
        listing=slot.listing_blob if slot.has_listing else None,
        entries=slot.entries,
        executables=slot.executables,
        scan=slot.scan or "not-scanned",
        meta=Meta.model_validate(slot.meta or {}),
        manifest=Manifest.model_validate(slot.manifest) if slot.manifest else None,
        extension=slot.file_extension,
    )


async def read_stored_manifest(runtime: Runtime, request: ManifestRequest) -> ManifestResult:
    if is_opaque(request.extension):
        return ManifestResult()
    try:
        return await runtime.get(Inspector).read_manifest(request)
    except Refusal as refusal:
        raise Invalid("manifest_refused", str(refusal)) from None


async def import_upload(runtime: Runtime, offer: UploadOffer) -> OfferedUpload:
    """Turn a file that another service stores into an upload to a mod, as if the user had sent it."""
    upload = NewUpload(
        offer.mod, Purpose.RESOURCE, offer.filename, offer.size, origin=offer.origin, is_zip=offer.is_zip
    )
    slot = await open_slot(runtime, offer.user, upload)
    try:
        await _copy_into_slot(runtime, slot, offer.blob)
    except Exception:
        await delete_slots(runtime, Slot.id == slot.id)
        raise
    runtime.wake(check_uploads)
    return OfferedUpload.model_validate({"upload_id": slot.id, "mod_id": slot.mod_id})


async def _copy_into_slot(runtime: Runtime, slot: Slot, blob: str) -> None:
    try:
        with translate_disk_full():
            await runtime.blobs.copy(blob, slot.incoming_blob)
        # The limits were checked against the slot's size, so the copy must have that size.
        is_complete = await runtime.blobs.size(slot.incoming_blob) == slot.size
    except FileNotFoundError:
        is_complete = False
    if not is_complete:
        raise Conflict("offer_gone", "This file has just been deleted or changed. Reload, and send it again.")
    await mark_complete(runtime, slot)


async def rebuild(runtime: Runtime, _: Rebuild) -> Rebuilt:
    return Rebuilt(copies=(await rebuild_user_statuses(runtime),))
