"""Handlers for the events that uploads subscribes to."""

from modyard_chassis.runtime import Runtime
from modyard_chassis.user_status import store_user_status
from modyard_contracts.accounts import UserStatusChanged
from modyard_contracts.folders import UploadFiled
from modyard_contracts.media import ImagePrepared, ImageRefused
from modyard_contracts.mods import ModPurged, UploadsAttached
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.lifecycle import accept_slot, refuse_slot
from modyard_uploads.tables import Slot


async def on_image_prepared(runtime: Runtime, event: ImagePrepared) -> None:
    values = {"ready_size": event.size, "sha256": event.sha256, "width": event.width, "height": event.height}
    if not await accept_slot(runtime, event.upload_id, warning=event.warning, **values):
        # The slot was deleted while media was working, and no other record of the PNG exists.
        await runtime.blobs.delete(event.blob)


async def on_image_refused(runtime: Runtime, event: ImageRefused) -> None:
    await refuse_slot(runtime, event.upload_id, event.reason)


async def on_uploads_attached(runtime: Runtime, event: UploadsAttached) -> None:
    await delete_slots(runtime, Slot.id.in_(event.uploads), Slot.mod_id == event.mod_id)


async def on_upload_filed(runtime: Runtime, event: UploadFiled) -> None:
    await delete_slots(runtime, Slot.id == event.upload_id, Slot.mod_id.is_(None))


async def on_mod_purged(runtime: Runtime, event: ModPurged) -> None:
    await delete_slots(runtime, Slot.mod_id == event.mod.id)


async def on_user_status_changed(runtime: Runtime, event: UserStatusChanged) -> None:
    """The slots need no change, because the queries leave out those of a cleaned-up user. They expire as usual."""
    await store_user_status(runtime.db, event)
