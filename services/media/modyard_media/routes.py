"""The routes that serve images."""

import asyncio
import os
from functools import partial
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse

from modyard_chassis.observability.logs import log
from modyard_chassis.web.conditional_requests import is_unchanged
from modyard_chassis.web.dependencies import get_runtime, get_viewer
from modyard_contracts.access import may_see
from modyard_media.caches.public_cache import PublicCache
from modyard_media.caches.rendition_cache import RenditionCache
from modyard_media.nginx import CACHE_FOREVER, CACHE_REVALIDATE
from modyard_media.queries import find_visible_rendition

router = APIRouter(tags=["Images"])

_MAX_UNSTREAMED_BYTES = 512 << 10


@router.head("/mod-image/{slug}/{filename}", include_in_schema=False)
@router.get(
    "/mod-image/{slug}/{filename}",
    response_class=Response,
    responses={
        200: {"content": {"image/png": {}, "image/webp": {}}},
        404: {"description": "No such mod, image or size. The body is empty."},
    },
)
async def get_mod_image(request: Request, slug: str, filename: str, v: str = "") -> Response:
    """Get a gallery image (`<name>-<width>-<height>.png` or `<name>-whole.png`), the icon or the background.

    The icon is `icon-64.png`, `icon-128.png` or `icon-256.png`, and the background is `background.png`. Each is also
    available as `.webp`. `<name>-whole.webp` moves if the image is an animation, and `<name>-still.webp` never does.

    `v` is the start of the image's hash, as in the links that the API returns.
    If it is the current one, the response may be cached forever.
    """
    runtime = get_runtime(request)
    match = await find_visible_rendition(runtime, slug, filename, v, partial(get_viewer, request))
    if match is None:
        return await image_not_found()
    mod, rendition = match
    try:
        file = await runtime.get(RenditionCache).get_for_request(rendition)
    except FileNotFoundError:  # The image was removed a moment ago, and the event has not arrived yet.
        return await image_not_found()
    if not may_see(mod, None):
        return await _build_file_response(request, file, "private, no-cache")
    try:
        await runtime.get(PublicCache).add(mod.slug, filename, rendition, file)
    except OSError as error:  # The visitor can still have the image.
        log.warning("image not cached", cause=repr(error))
    return await _build_file_response(request, file, CACHE_FOREVER if v == rendition.stamp else CACHE_REVALIDATE)


@router.api_route("/mod-image/{rest:path}", methods=["GET", "HEAD"], include_in_schema=False)
async def image_not_found() -> Response:
    return Response(status_code=404, headers={"Cache-Control": "no-store"})


async def _build_file_response(request: Request, file: Path, cache_control: str) -> Response:
    stat, content = await asyncio.to_thread(_read_if_small, file)
    etag = f'"{int(stat.st_mtime):x}-{stat.st_size:x}"'  # nginx gives the same file the same ETag.
    headers = {"Cache-Control": cache_control, "ETag": etag}
    if is_unchanged(request.headers, etag):
        return Response(status_code=304, headers=headers)
    media_type = f"image/{file.suffix[1:]}"
    if content is not None:
        return Response(content, media_type=media_type, headers=headers)
    response = FileResponse(file, media_type=media_type, headers=headers, stat_result=stat)
    del response.headers["last-modified"]  # The modification time is part of a hash, and not a real date.
    return response


def _read_if_small(file: Path) -> tuple[os.stat_result, bytes | None]:
    stat = file.stat()
    return stat, file.read_bytes() if stat.st_size <= _MAX_UNSTREAMED_BYTES else None
