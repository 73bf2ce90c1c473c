"""Sends an upload back to its owner, so that the editor can show it before it is saved."""

import asyncio
from time import monotonic

from fastapi import Request, Response

from modyard_chassis.problems import Conflict, Invalid, Problem
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.byte_ranges import byte_range_for
from modyard_chassis.web.streaming import prefetched_streaming_response
from modyard_contracts.accounts import Identity
from modyard_contracts.uploads import Purpose
from modyard_formats.file_types import get_media_type
from modyard_uploads.slots.queries import NoSuchUpload, get_own_slot
from modyard_uploads.tables import Slot, UploadStatus

_IMAGE_WAIT_SECONDS = 15
"""How long to wait for an image's PNG. The editor asks for the preview as soon as the last byte is sent."""


def mod_url_segment(slot: Slot) -> str:
    """The value of `{mod}` in a temporary file's URL."""
    return str(slot.mod_id or "folders")


async def send_temporary_file(
    runtime: Runtime, request: Request, user: Identity, mod: str, upload: str, file_type: str
) -> Response:
    slot = await get_own_slot(runtime, user, upload)
    if mod.lower() != mod_url_segment(slot) or file_type != slot.purpose:
        raise NoSuchUpload
    if slot.state is UploadStatus.RECEIVING:
        raise Conflict("upload_incomplete", "Not all of this file has arrived. Finish the upload first.")
    headers = {"Cache-Control": "private, no-cache", "Content-Security-Policy": "default-src 'none'; sandbox"}
    if slot.purpose is Purpose.RESOURCE:
        headers |= {
            "Content-Type": get_media_type(slot.file_extension),
            "Content-Disposition": f'attachment; filename="{slot.id}.{slot.file_extension}"',
            "X-Content-Type-Options": "nosniff",
        }
    elif slot.purpose is Purpose.FOLDER:  # It could be HTML or a script, so its real type is never sent.
        headers |= {
            "Content-Type": "application/octet-stream",
            "Content-Disposition": f'attachment; filename="{slot.id}"',
            "X-Content-Type-Options": "nosniff",
        }
    else:
        headers |= {"Content-Type": "image/png"}
        slot = await _wait_for_check(runtime, user, slot)
    if slot.state is UploadStatus.REFUSED and slot.reason:
        raise Invalid("upload_refused", slot.reason)
    return await _stream_blob(runtime, slot, request, headers)


async def _wait_for_check(runtime: Runtime, user: Identity, slot: Slot) -> Slot:
    deadline = monotonic() + _IMAGE_WAIT_SECONDS
    while slot.state is UploadStatus.CHECKING:
        if slot.reason or monotonic() > deadline:
            detail = slot.reason or "This image is still being prepared. Try again in a moment."
            raise Problem("upload_checking", detail, status=503, headers={"Retry-After": "2"})
        await asyncio.sleep(0.1)  # Another replica may handle media's event, so this polls the database.
        slot = await get_own_slot(runtime, user, slot.id)
    return slot


async def _stream_blob(runtime: Runtime, slot: Slot, request: Request, headers: dict[str, str]) -> Response:
    etag = f'"{slot.id}"'  # A slot's bytes never change.
    try:
        size = await runtime.blobs.size(slot.ready_blob)
    except FileNotFoundError:
        raise NoSuchUpload from None
    status, start, end, range_headers = byte_range_for(request.headers, etag, size)
    headers |= {"ETag": etag} | range_headers
    if request.method == "HEAD":
        return Response(status_code=status, headers=headers)
    chunks = runtime.blobs.stream(slot.ready_blob, start, end)
    try:
        return await prefetched_streaming_response(chunks, status, headers)
    except FileNotFoundError:
        raise NoSuchUpload from None
