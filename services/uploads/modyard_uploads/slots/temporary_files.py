"""Showing an upload to its owner during an edit."""

import asyncio
from time import monotonic

from fastapi import Request, Response

from modyard_chassis.problems import Conflict, Invalid, Problem
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.byte_ranges import byte_range_for
from modyard_chassis.web.streaming import prefetched_streaming_response
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Purpose
from modyard_uploads.slots.queries import NoSuchUpload, get_own_slot
from modyard_uploads.tables import Slot, State

_PATIENCE = 15
"""Seconds to wait for an image's PNG: an editor shows the preview the moment the last byte is sent."""


def mod_url_segment(slot: Slot) -> str:
    """What stands for the mod in a temporary URL."""
    return str(slot.mod_id or "folders")


async def send_temporary_file(
    runtime: Runtime, request: Request, user: Identity, mod: str, upload: str, file_type: str
) -> Response:
    slot = await get_own_slot(runtime, user, upload)
    if mod.lower() != mod_url_segment(slot) or file_type != slot.purpose:
        raise NoSuchUpload
    if slot.state is State.RECEIVING:
        raise Conflict("upload_incomplete", "Not all of this file has arrived. Finish the upload first.")
    headers = {"Cache-Control": "private, no-cache", "Content-Security-Policy": "default-src 'none'; sandbox"}
    if slot.purpose is Purpose.RESOURCE:
        headers |= {"Content-Type": "application/zip", "Content-Disposition": f'attachment; filename="{slot.id}.zip"'}
    elif slot.purpose is Purpose.FOLDER:  # it may be a page or a script, so no browser is told its type
        headers |= {
            "Content-Type": "application/octet-stream",
            "Content-Disposition": f'attachment; filename="{slot.id}"',
            "X-Content-Type-Options": "nosniff",
        }
    else:
        headers |= {"Content-Type": "image/png"}
        slot = await _once_judged(runtime, user, slot)
    if slot.state is State.REFUSED and slot.reason:
        raise Invalid("upload_refused", slot.reason)
    return await _bytes_of(runtime, slot, request, headers)


async def _once_judged(runtime: Runtime, user: Identity, slot: Slot) -> Slot:
    deadline = monotonic() + _PATIENCE
    while slot.state is State.CHECKING:
        if slot.reason or monotonic() > deadline:
            detail = slot.reason or "This image is still being prepared. Try again in a moment."
            raise Problem("upload_checking", detail, status=503, headers={"Retry-After": "2"})
        await asyncio.sleep(0.1)  # the news may reach another replica, so only the database can tell
        slot = await get_own_slot(runtime, user, slot.id)
    return slot


async def _bytes_of(runtime: Runtime, slot: Slot, request: Request, headers: dict[str, str]) -> Response:
    etag = f'"{slot.id}"'  # a slot's bytes never change
    try:
        size = await runtime.blobs.size(slot.ready_blob)
    except FileNotFoundError:
        raise NoSuchUpload from None
    status, start, end, extent = byte_range_for(request.headers, etag, size)
    headers |= {"ETag": etag} | extent
    if request.method == "HEAD":
        return Response(status_code=status, headers=headers)
    pieces = runtime.blobs.stream(slot.ready_blob, start, end)
    try:
        return await prefetched_streaming_response(pieces, status, headers)
    except FileNotFoundError:
        raise NoSuchUpload from None
