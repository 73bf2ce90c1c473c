"""The routes that set and remove a user's avatar. This service decodes the picture, and accounts stores the result."""

import asyncio
from base64 import b64encode
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Request

from modyard_chassis.problems import Invalid, TooLarge
from modyard_chassis.web.dependencies import RuntimeDep, signed_in
from modyard_contracts.accounts import SET_AVATAR, AvatarChange, AvatarChanged, Identity, Scope
from modyard_media.caches.rendition_cache import RenditionCache
from modyard_media.masters import recode
from modyard_media.worker_pool import BadImage, RecoderPool

AVATAR_PATH = "/api/v1/account/avatar"
_MAX_BYTES = 20 << 20
_SIDE = 256
_BODY = {"required": True, "content": {"image/*": {"schema": {"type": "string", "format": "binary"}}}}
_Owner = Annotated[Identity, signed_in(Scope.ACCOUNT)]

router = APIRouter(tags=["Accounts"])


@router.put(AVATAR_PATH, openapi_extra={"requestBody": _BODY})
async def set_avatar(user: _Owner, request: Request, runtime: RuntimeDep) -> AvatarChanged:
    """Set your avatar. The body is an image of at most 20 MiB, which is cropped to a square from the middle."""
    temp_path, workers = runtime.get(RenditionCache).temp_path, runtime.get(RecoderPool)
    async with temp_path() as source, temp_path() as master, temp_path() as working_copy, temp_path() as square:
        await _receive_body(request, source)
        try:
            await recode(runtime, source, master)
        except BadImage as error:
            raise Invalid("image_refused", str(error)) from None
        size = {"width": _SIDE, "height": _SIDE}
        await workers.run("make_working_copy", master=master, target=working_copy, **size)
        await workers.run("render", working_copy=working_copy, target=square, extension="webp", fit="crop", **size)
        webp = await asyncio.to_thread(square.read_bytes)
    return await runtime.peers.call(SET_AVATAR, AvatarChange(user=user, webp_base64=b64encode(webp).decode()))


@router.delete(AVATAR_PATH, status_code=204)
async def remove_avatar(user: _Owner, runtime: RuntimeDep) -> None:
    """Remove your avatar."""
    await runtime.peers.call(SET_AVATAR, AvatarChange(user=user, webp_base64=None))


async def _receive_body(request: Request, target: Path) -> None:
    too_large = TooLarge("body_too_large", f"An avatar can have at most {_MAX_BYTES >> 20} MiB. Make it smaller.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > _MAX_BYTES:
        raise too_large
    with await asyncio.to_thread(target.open, "wb") as file:
        async for chunk in request.stream():
            if file.tell() + len(chunk) > _MAX_BYTES:
                raise too_large
            await asyncio.to_thread(file.write, chunk)
