"""The events that the media service handles."""

import asyncio

from modyard_chassis.runtime import Runtime
from modyard_contracts.media import ImagePrepared, ImageRefused
from modyard_contracts.mods import FilesPurged, ModEvent
from modyard_contracts.uploads import UploadReceived
from modyard_media.caches.covers import CoverQueue
from modyard_media.caches.public_cache import PublicCache
from modyard_media.caches.rendition_cache import RenditionCache
from modyard_media.jobs import render_covers
from modyard_media.masters import create_master
from modyard_media.worker_pool import BadImage


async def update_mod(runtime: Runtime, event: ModEvent) -> None:
    await runtime.get(PublicCache).mods.upsert(event.mod)
    if event.mod.public:
        runtime.get(CoverQueue).mod_ids.add(event.mod.id)
        runtime.wake(render_covers)


async def delete_purged_files(runtime: Runtime, event: FilesPurged) -> None:
    await asyncio.to_thread(runtime.get(RenditionCache).delete_derived_files, set(event.files.values()))


async def prepare_image(runtime: Runtime, upload: UploadReceived) -> None:
    if upload.prepared_blob is None:
        return
    outcome: ImagePrepared | ImageRefused
    try:
        outcome = await create_master(runtime, upload, upload.prepared_blob)
    except FileNotFoundError:
        if await runtime.blobs.has(upload.blob):  # Only a temporary file went missing, so the event is retried.
            raise
        await runtime.blobs.delete(upload.prepared_blob)  # The upload was deleted, so nobody waits for the result.
        return
    except BadImage as error:
        outcome = ImageRefused(upload_id=upload.upload_id, reason=str(error))
    async with runtime.db.write() as transaction:
        transaction.emit(outcome)
