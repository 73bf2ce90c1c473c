"""The route of the static files."""

from pathlib import PurePosixPath

from fastapi import Request, Response

from modyard_chassis.web.dependencies import get_runtime
from modyard_gateway.web.assets import MEDIA_TYPES, Assets
from modyard_gateway.web.portal import PortalCache
from modyard_gateway.web.problems import page_not_found
from modyard_gateway.web.router import PageRouter

router = PageRouter()


@router.page("/static/{stamp}/{name:path}")
async def static_file(request: Request, stamp: str, name: str) -> Response:
    runtime = get_runtime(request)
    if stamp != runtime.get(Assets).content_hash:  # Another replica may have seen a new logo or colour first.
        await runtime.get(PortalCache).refresh()
    assets = runtime.get(Assets)
    if name not in assets.files:
        raise page_not_found()
    # During an upgrade, a page may ask for another version's hash. It gets this version's file, which must not be
    # cached under that URL.
    cache_control = "public, max-age=31536000, immutable" if stamp == assets.content_hash else "no-store"
    media_type = MEDIA_TYPES[PurePosixPath(name).suffix]
    return Response(assets.files[name], headers={"Cache-Control": cache_control}, media_type=media_type)
