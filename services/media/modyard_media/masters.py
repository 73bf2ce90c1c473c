"""Converts an uploaded image to its master: the PNG that is stored, and from which all sizes are rendered."""

import asyncio
from pathlib import Path
from typing import Any

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_contracts.media import ImagePrepared
from modyard_contracts.uploads import UploadReceived
from modyard_media.caches.rendition_cache import RenditionCache
from modyard_media.renditions import Master
from modyard_media.settings import MediaSettings
from modyard_media.worker_pool import BadImage, RecoderPool, WorkerCrashed


async def create_master(runtime: Runtime, upload: UploadReceived, blob_key: str) -> ImagePrepared:
    renditions = runtime.get(RenditionCache)
    temp_path = await renditions.new_temp_path()
    try:
        async with runtime.blobs.as_file(upload.blob) as source:
            properties = await _recode(runtime, source, temp_path)
        await runtime.blobs.put(blob_key, temp_path)
    finally:
        await asyncio.to_thread(temp_path.unlink, missing_ok=True)
    # This raises FileNotFoundError if the upload was deleted meanwhile. The caller then deletes the PNG, which nobody
    # else would do.
    await runtime.blobs.size(upload.blob)
    try:
        await renditions.get_working_copy(Master(properties["sha256"], blob_key))
    except (WorkerCrashed, RuntimeError, TimeoutError) as error:  # The first render will try again.
        log.warning("no working copy", cause=repr(error))
    return ImagePrepared(upload_id=upload.upload_id, blob=blob_key, **properties)


async def _recode(runtime: Runtime, source: Path, target: Path) -> Any:
    settings = runtime.get(MediaSettings)
    try:
        return await runtime.get(RecoderPool).run(
            "recode", source=source, target=target, max_pixels=settings.image_max_pixels
        )
    except TimeoutError:
        cause = f"Reading this image took more than {settings.image_seconds:g} seconds."
    except WorkerCrashed:
        cause = "This image crashed the decoder."
    log.warning("decoder lost", cause=cause)
    raise BadImage(f"{cause} Save it again as a PNG, smaller if it is very large, and upload that.")
