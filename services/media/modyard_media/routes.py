"""The addresses of images."""

import asyncio
import os
import re
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse

from modyard_chassis.observability.logs import log
from modyard_chassis.web.conditional_requests import is_unchanged
from modyard_chassis.web.dependencies import get_runtime, get_viewer
from modyard_contracts.access import may_see
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import ModState
from modyard_media.caches.public_cache import PublicCache
from modyard_media.caches.rendition_cache import Studio
from modyard_media.nginx import ASK_AGAIN, FOR_GOOD
from modyard_media.renditions import Offer, Rendition

router = APIRouter(tags=["Images"])

_SLUG = re.compile(r"[\w-][\w.-]{0,199}")
_SENT_AT_ONCE = 512 << 10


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
    """A gallery image as `<name>-<width>-<height>.png` or `<name>-whole.png`, or `background.png`; also as `.webp`.

    `v` is the stamp in the links that the API gives. With the current one, the answer may be cached for good.
    """
    runtime = get_runtime(request)
    found = await _visible_rendition(request, slug, filename, v)
    if found is None:
        return await no_image()
    mod, rendition = found
    try:
        file = await runtime.get(Studio).file_for_visitor(rendition)
    except FileNotFoundError:  # removed a moment ago, and the event is on its way
        return await no_image()
    if not may_see(mod, None):
        return await _send(request, file, "private, no-cache")
    try:
        await runtime.get(PublicCache).admit(mod.slug, filename, rendition, file)
    except OSError as error:  # the visitor can have the image all the same
        log.warning("image not cached", cause=repr(error))
    return await _send(request, file, FOR_GOOD if v == rendition.stamp else ASK_AGAIN)


@router.api_route("/mod-image/{rest:path}", methods=["GET", "HEAD"], include_in_schema=False)
async def no_image() -> Response:
    return Response(status_code=404, headers={"Cache-Control": "no-store"})


async def _visible_rendition(request: Request, slug: str, filename: str, v: str) -> tuple[ModState, Rendition] | None:
    runtime = get_runtime(request)
    offer, mods = runtime.get(Offer), runtime.get(PublicCache).mods
    if not _SLUG.fullmatch(slug) or not offer.could_have(filename):
        return None
    viewer: Identity | None = None

    def answers_the_link(mod: ModState) -> bool:
        rendition = offer.rendition(mod, filename) if may_see(mod, viewer) else None
        # The default background is no proof: the mod may have just been given its own.
        return rendition is not None and rendition.master.blob is not None and v in ("", rendition.stamp)

    mod = await mods.get(slug)
    if mod is None or not answers_the_link(mod):
        if mod is None or not may_see(mod, None):  # so public images do not depend on accounts being up
            viewer = await get_viewer(request)
        mod = await mods.find(slug, enough=answers_the_link)
    rendition = offer.rendition(mod, filename) if mod and may_see(mod, viewer) else None
    return (mod, rendition) if mod and rendition else None


async def _send(request: Request, file: Path, caching: str) -> Response:
    status, content = await asyncio.to_thread(_read_if_small, file)
    etag = f'"{int(status.st_mtime):x}-{status.st_size:x}"'  # as nginx writes it for the same file
    headers = {"Cache-Control": caching, "ETag": etag}
    if is_unchanged(request.headers, etag):
        return Response(status_code=304, headers=headers)
    media_type = f"image/{file.suffix[1:]}"
    if content is not None:
        return Response(content, media_type=media_type, headers=headers)
    response = FileResponse(file, media_type=media_type, headers=headers, stat_result=status)
    del response.headers["last-modified"]  # the file's time stands for its content, and is no date
    return response


def _read_if_small(file: Path) -> tuple[os.stat_result, bytes | None]:
    status = file.stat()
    return status, file.read_bytes() if status.st_size <= _SENT_AT_ONCE else None
