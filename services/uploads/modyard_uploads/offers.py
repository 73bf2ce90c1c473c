"""A zip that another service holds becomes an upload to a mod, as if its user had sent it."""

from modyard_chassis.problems import Conflict, translate_disk_full
from modyard_chassis.runtime import Runtime
from modyard_contracts.uploads import Offer, Offered, Purpose
from modyard_uploads.checker import check_uploads
from modyard_uploads.freeing import free
from modyard_uploads.slots import Announcement, mark_full, open_slot
from modyard_uploads.tables import Slot


async def take_offer(runtime: Runtime, offer: Offer) -> Offered:
    file = Announcement(offer.mod, Purpose.RESOURCE, offer.filename, offer.size, origin=offer.origin)
    slot = await open_slot(runtime, offer.user, file)
    try:
        await _fill(runtime, slot, offer.blob)
    except Exception:
        await free(runtime, Slot.id == slot.id)
        raise
    runtime.wake(check_uploads)
    return Offered.model_validate({"upload_id": slot.id, "mod_id": slot.mod_id})


async def _fill(runtime: Runtime, slot: Slot, blob: str) -> None:
    try:
        with translate_disk_full():
            await runtime.blobs.copy(blob, slot.incoming_blob)
        whole = await runtime.blobs.size(slot.incoming_blob) == slot.size  # the limits were checked by that size
    except FileNotFoundError:
        whole = False
    if not whole:
        raise Conflict("offer_gone", "This file has just been deleted or changed. Reload, and send it again.")
    await mark_full(runtime, slot)
