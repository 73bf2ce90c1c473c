"""The route that sends a version's exact bytes, with headers that keep browsers from running them."""

import re
from urllib.parse import quote
from uuid import UUID

from anyascii import anyascii
from fastapi import APIRouter, Request, Response

from modyard_chassis.web.byte_ranges import byte_range_for
from modyard_chassis.web.conditional_requests import is_unchanged, require_match
from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.streaming import prefetched_streaming_response
from modyard_folders.dependencies import RequesterDep
from modyard_folders.files.contents import read_content
from modyard_folders.permissions.policy import NoSuchItem, authorize_content
from modyard_folders.permissions.rights import Right
from modyard_folders.public.scans import wait_for_scan
from modyard_formats.names import (
    has_visible_character,
    remove_direction_controls,
)

router = APIRouter(prefix="/folder-file/{file:uuid}/{version:uuid}", tags=["Folders"])

# The real media type is never sent. With it, another page could load even an attachment as a script or a style sheet.
_SAFE_HEADERS = {
    "Content-Type": "application/octet-stream",
    "Content-Security-Policy": "default-src 'none'; sandbox",
    "Cross-Origin-Resource-Policy": "same-origin",
}


@router.head("/{name}", include_in_schema=False)
@router.get("/{name}", response_class=Response)
async def download_file_version(
    file: UUID, version: UUID, name: str, requester: RequesterDep, request: Request, runtime: RuntimeDep
) -> Response:
    """Download a version as an attachment. Ranges and conditional requests are supported."""
    async with runtime.db.read() as session:
        access, _, content = await authorize_content(session, requester, file, version)
    item = access.item
    if name != item.name:
        raise NoSuchItem("version")
    if content.scan is None and Right.READ not in access.private:
        await wait_for_scan(runtime, content.id)
    etag = f'"{content.sha256}"'
    headers = {"ETag": etag, "Cache-Control": "private, no-cache, no-transform"}
    require_match(request.headers, etag)
    if is_unchanged(request.headers, etag):
        return Response(status_code=304, headers=headers)
    status, start, end, range_headers = byte_range_for(request.headers, etag, content.size)
    headers |= {**_SAFE_HEADERS, **range_headers, "Content-Disposition": _content_disposition(item.name)}
    if request.method == "HEAD":
        return Response(status_code=status, headers=headers)
    try:
        return await prefetched_streaming_response(read_content(runtime, content, start, end), status, headers)
    except FileNotFoundError:
        raise NoSuchItem("version") from None


def _content_disposition(name: str) -> str:
    """Give the real name as in RFC 6266, and an ASCII fallback for clients that do not support that."""
    name = remove_direction_controls(name) if has_visible_character(name) else "file"
    ascii_name = re.sub(r"[^A-Za-z0-9 ._()+,=@-]", "_", anyascii(name))[:255]
    return f"attachment; filename=\"{ascii_name}\"; filename*=UTF-8''{quote(name, safe='')}"
