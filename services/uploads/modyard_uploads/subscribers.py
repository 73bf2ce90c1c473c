"""Events in."""

from modyard_chassis.runtime import Runtime
from modyard_contracts.folders import UploadFiled
from modyard_contracts.media import ImagePrepared, ImageRefused
from modyard_contracts.mods import ModPurged, UploadsAttached
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.lifecycle import accept_slot, refuse_slot
from modyard_uploads.tables import Slot


async def accept_image(runtime: Runtime, image: ImagePrepared) -> None:
    facts = {"ready_size": image.size, "sha256": image.sha256, "width": image.width, "height": image.height}
    if not await accept_slot(runtime, image.upload_id, **facts):
        await runtime.blobs.delete(image.blob)  # the slot went while media was at work, and nobody else knows the PNG


async def refuse_image(runtime: Runtime, image: ImageRefused) -> None:
    await refuse_slot(runtime, image.upload_id, image.reason)


async def free_attached(runtime: Runtime, attached: UploadsAttached) -> None:
    await delete_slots(runtime, Slot.id.in_(attached.uploads), Slot.mod_id == attached.mod_id)


async def free_filed(runtime: Runtime, filed: UploadFiled) -> None:
    await delete_slots(runtime, Slot.id == filed.upload_id, Slot.mod_id.is_(None))


async def free_purged(runtime: Runtime, purged: ModPurged) -> None:
    await delete_slots(runtime, Slot.mod_id == purged.mod.id)
