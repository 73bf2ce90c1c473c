"""Events in."""

import asyncio
from pathlib import Path
from typing import Any

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_contracts.media import ImagePrepared, ImageRefused
from modyard_contracts.mods import FilesPurged, ModEvent
from modyard_contracts.uploads import UploadReceived
from modyard_media.caches.covers import Cards, render_cards
from modyard_media.caches.public_cache import PublicCache
from modyard_media.caches.rendition_cache import Studio
from modyard_media.renditions import Master
from modyard_media.settings import MediaSettings
from modyard_media.worker_pool import Crashed, RecoderPool, Refused


async def follow_mod(runtime: Runtime, event: ModEvent) -> None:
    await runtime.get(PublicCache).mods.upsert(event.mod)
    if event.mod.public:
        runtime.get(Cards).waiting.add(event.mod.id)
        runtime.wake(render_cards)


async def drop_purged(runtime: Runtime, purged: FilesPurged) -> None:
    await asyncio.to_thread(runtime.get(Studio).drop, set(purged.files.values()))


async def prepare_image(runtime: Runtime, upload: UploadReceived) -> None:
    if upload.prepared_blob is None:
        return
    outcome: ImagePrepared | ImageRefused
    try:
        outcome = await _make_master(runtime, upload, upload.prepared_blob)
    except FileNotFoundError:
        if await runtime.blobs.has(upload.blob):  # it was a working file that went missing, so try again
            raise
        await runtime.blobs.delete(upload.prepared_blob)  # the slot is gone, and nobody waits for an answer
        return
    except Refused as refusal:
        outcome = ImageRefused(upload_id=upload.upload_id, reason=str(refusal))
    async with runtime.db.write() as transaction:
        transaction.emit(outcome)


async def _make_master(runtime: Runtime, upload: UploadReceived, key: str) -> ImagePrepared:
    studio = runtime.get(Studio)
    draft = await studio.draft()
    try:
        async with runtime.blobs.as_file(upload.blob) as source:
            facts = await _recode(runtime, source, draft)
        await runtime.blobs.put(key, draft)
    finally:
        await asyncio.to_thread(draft.unlink, missing_ok=True)
    await runtime.blobs.size(upload.blob)  # had the slot gone meanwhile, nobody else would delete the PNG
    try:
        await studio.prepare(Master(facts["sha256"], key))
    except (Crashed, RuntimeError, TimeoutError) as error:  # the first render will try again
        log.warning("no working copy", cause=repr(error))
    return ImagePrepared(upload_id=upload.upload_id, blob=key, **facts)


async def _recode(runtime: Runtime, source: Path, target: Path) -> Any:
    settings = runtime.get(MediaSettings)
    try:
        return await runtime.get(RecoderPool).run(
            "recode", source=source, target=target, max_pixels=settings.image_max_pixels
        )
    except TimeoutError:
        cause = f"Reading this image took more than {settings.image_seconds:g} seconds."
    except Crashed:
        cause = "This image crashed the decoder."
    log.warning("decoder lost", cause=cause)
    raise Refused(f"{cause} Save it again as a PNG, smaller if it is very large, and upload that.")
