"""Converts an uploaded image to its master: the PNG that is stored, and from which all sizes are rendered."""

import asyncio
from pathlib import Path
from typing import Any

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_contracts.media import ImagePrepared
from modyard_contracts.uploads import Purpose, UploadReceived
from modyard_media.caches.rendition_cache import RenditionCache
from modyard_media.renditions import SCREEN_SIZE, Master
from modyard_media.settings import MediaSettings
from modyard_media.worker_pool import BadImage, RecoderPool, WorkerCrashed


async def create_master(runtime: Runtime, upload: UploadReceived, blob_key: str) -> ImagePrepared:
    renditions = runtime.get(RenditionCache)
    async with renditions.temp_path() as master:
        async with runtime.blobs.as_file(upload.blob) as source:
            properties = await recode(runtime, source, master)
            if upload.purpose is Purpose.IMAGE:
                properties |= await _add_animation(runtime, source, master)
        await runtime.blobs.put(blob_key, master)
    # This raises FileNotFoundError if the upload was deleted meanwhile. The caller then deletes the PNG, which nobody
    # else would do.
    await runtime.blobs.size(upload.blob)
    try:
        await renditions.get_working_copy(Master(properties["sha256"], blob_key))
    except (WorkerCrashed, RuntimeError, TimeoutError) as error:  # The first render will try again.
        log.warning("no working copy", cause=repr(error))
    return ImagePrepared(upload_id=upload.upload_id, blob=blob_key, **properties)


async def recode(runtime: Runtime, source: Path, target: Path) -> Any:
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


async def _add_animation(runtime: Runtime, source: Path, master: Path) -> dict[str, Any]:
    """Return the properties that change. This is a task of its own, so that a failure still leaves the first frame."""
    settings, renditions = runtime.get(MediaSettings), runtime.get(RenditionCache)
    async with renditions.temp_path() as scratch, renditions.temp_path() as target:
        try:
            properties = await runtime.get(RecoderPool).run(
                "animate",
                source=source,
                still=master,
                scratch=scratch,
                target=target,
                max_pixels=settings.image_max_pixels,
                **SCREEN_SIZE._asdict(),
            )
        except BadImage as error:
            cause = str(error)
        except TimeoutError:
            cause = f"Converting it took more than {settings.image_seconds:g} seconds. Make it shorter or smaller."
        except WorkerCrashed:
            cause = "It crashed the decoder. Save the animation again."
        else:
            if properties:
                await asyncio.to_thread(target.replace, master)
            return properties or {}
    return {"warning": f"Only the first frame of this animation is kept. {cause}"}
