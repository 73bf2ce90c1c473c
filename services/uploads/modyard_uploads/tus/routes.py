"""The tus routes, which create, continue and cancel an upload."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from modyard_chassis.problems import Conflict, Problem
from modyard_chassis.web.dependencies import RuntimeDep
from modyard_uploads.jobs import check_uploads
from modyard_uploads.registry.limits import get_largest_allowed_size
from modyard_uploads.slots.deletion import delete_slots
from modyard_uploads.slots.dependencies import Uploader
from modyard_uploads.slots.directory import SlotDirectory
from modyard_uploads.slots.lifecycle import open_slot, store_completed_upload
from modyard_uploads.slots.queries import get_own_slot
from modyard_uploads.slots.write_lock import acquire_write_lock
from modyard_uploads.tables import Slot, UploadStatus
from modyard_uploads.tus import headers
from modyard_uploads.tus.body import UploadPastEnd, receive_body

_RESPONSE_HEADERS = {"Tus-Resumable": headers.VERSION, "Cache-Control": "no-store"}


class _TusRoute(APIRoute):
    """Requires the Tus-Resumable header in requests, and adds it to every response, including errors."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_versioned(request: Request) -> Response:
            try:
                if request.method != "OPTIONS" and request.headers.get("Tus-Resumable") != headers.VERSION:
                    detail = f"Uploads use the tus protocol. Send the header Tus-Resumable: {headers.VERSION}."
                    raise Problem("tus_version", detail, status=412, headers={"Tus-Version": headers.VERSION})
                response = await handle(request)
            except Problem as problem:
                problem.headers |= _RESPONSE_HEADERS
                raise
            response.headers.update(_RESPONSE_HEADERS)
            return response

        return handle_versioned


def _openapi_headers(*required: str, optional: str = "", body: bool = False) -> dict[str, Any]:
    """Describe headers for OpenAPI only. `headers` parses them, because tus prescribes the error statuses."""
    schemas: dict[str, Any] = {
        "Tus-Resumable": {"type": "string", "enum": [headers.VERSION]},
        "Upload-Length": {"type": "integer", "minimum": 0},
        "Upload-Offset": {"type": "integer", "minimum": 0},
    }
    parameters = [
        {"name": name, "in": "header", "required": name != optional, "schema": schemas.get(name, {"type": "string"})}
        for name in filter(None, ("Tus-Resumable", *required, optional))
    ]
    content = {headers.BODY_TYPE: {"schema": {"type": "string", "format": "binary"}}}
    return {"parameters": parameters} | ({"requestBody": {"content": content}} if body else {})


router = APIRouter(prefix="/api/v1/uploads", tags=["Uploads"], route_class=_TusRoute, default_response_class=Response)


@router.options("", status_code=204)
@router.options("/", include_in_schema=False)
@router.options("/{upload}", include_in_schema=False)
async def describe_uploads(runtime: RuntimeDep) -> Response:
    """Get the supported tus version, extensions and checksums, and the largest allowed file size."""
    capabilities = {
        "Tus-Version": headers.VERSION,
        "Tus-Extension": "creation,termination,checksum,expiration",
        "Tus-Checksum-Algorithm": ",".join(headers.ALGORITHMS),
        "Tus-Max-Size": str(await get_largest_allowed_size(runtime)),
    }
    return Response(status_code=204, headers=capabilities)


@router.post("", status_code=201, openapi_extra=_openapi_headers("Upload-Length", "Upload-Metadata"))
@router.post("/", include_in_schema=False)
async def create_upload(runtime: RuntimeDep, user: Uploader, request: Request) -> Response:
    """Open a slot for a file of `Upload-Length` bytes. `Upload-Metadata` gives filename, mod, purpose and filetype.

    With the purpose `folder` it takes no mod, and needs the scope `folders` in place of `publish`.
    """
    slot = await open_slot(runtime, user, headers.parse_new_upload(request.headers))
    if slot.size == 0:
        await store_completed_upload(runtime, slot)
        runtime.wake(check_uploads)
    return Response(
        status_code=201, headers={"Location": f"{router.prefix}/{slot.id}", **headers.progress_headers(slot)}
    )


@router.head("/{upload}", openapi_extra=_openapi_headers())
async def get_upload_offset(runtime: RuntimeDep, user: Uploader, upload: str) -> Response:
    """Get the offset at which to resume, in `Upload-Offset`."""
    slot = await get_own_slot(runtime, user, upload)
    if slot.state is UploadStatus.RECEIVING:
        # Taking the lock ends a dead PATCH first. Otherwise its bytes could move the offset after we have reported it.
        async with acquire_write_lock(SlotDirectory(runtime, slot.id)):
            slot = await get_own_slot(runtime, user, upload)
    slot_headers = {"Upload-Length": str(slot.size), "Upload-Metadata": slot.tus_metadata}
    return Response(headers=slot_headers | headers.progress_headers(slot))


@router.patch(
    "/{upload}", status_code=204, openapi_extra=_openapi_headers("Upload-Offset", optional="Upload-Checksum", body=True)
)
async def append_to_upload(runtime: RuntimeDep, user: Uploader, upload: str, request: Request) -> Response:
    """Add the body at `Upload-Offset`. With `Upload-Checksum`, it is kept whole or not at all."""
    slot = await get_own_slot(runtime, user, upload)
    if request.headers.get("Content-Type", "").partition(";")[0].strip().lower() != headers.BODY_TYPE:
        raise Problem("wrong_content_type", f"Send the bytes with Content-Type: {headers.BODY_TYPE}.", status=415)
    offset, checksum = headers.parse_number(request.headers, "Upload-Offset"), headers.parse_checksum(request.headers)
    async with acquire_write_lock(SlotDirectory(runtime, slot.id)) as acquired:
        if not acquired:
            raise Problem("upload_busy", "Another request is sending this file. Let it end, or stop it.", status=423)
        slot = await get_own_slot(runtime, user, upload)
        if offset != slot.received:
            detail = f"The portal has {slot.received:,} bytes of this file. Resume from there."
            raise Conflict("offset_mismatch", detail, headers=headers.progress_headers(slot))
        if offset + int(request.headers.get("Content-Length", 0)) > slot.size:
            raise UploadPastEnd(slot)
        if slot.state is UploadStatus.RECEIVING:
            try:
                await receive_body(runtime, slot, request.receive, checksum)
            finally:  # A connection can break after its last byte has arrived.
                if slot.received == slot.size:
                    runtime.wake(check_uploads)
        elif (await request.receive()).get("body"):
            raise UploadPastEnd(slot)
    return Response(status_code=204, headers=headers.progress_headers(slot))


@router.delete("/{upload}", status_code=204, openapi_extra=_openapi_headers())
async def cancel_upload(runtime: RuntimeDep, user: Uploader, upload: str) -> Response:
    """Remove the slot and its bytes."""
    await delete_slots(runtime, Slot.id == (await get_own_slot(runtime, user, upload)).id)
    return Response(status_code=204)


@router.post("/{upload}", include_in_schema=False)
async def override_upload_method(runtime: RuntimeDep, user: Uploader, upload: str, request: Request) -> Response:
    """Stand in for PATCH, DELETE or HEAD, for clients and networks that do not support them."""
    match request.headers.get("X-HTTP-Method-Override", "").upper():
        case "PATCH":
            return await append_to_upload(runtime, user, upload, request)
        case "DELETE":
            return await cancel_upload(runtime, user, upload)
        case "HEAD":
            return await get_upload_offset(runtime, user, upload)
    detail = "Use PATCH, or name the method in X-HTTP-Method-Override."
    raise Problem("method_not_allowed", detail, status=405, headers={"Allow": "GET, HEAD, PATCH, DELETE, OPTIONS"})
