"""The routes for downloading a bundle."""

import time
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from modyard_chassis.problems import Invalid
from modyard_chassis.web.byte_ranges import byte_range_for
from modyard_chassis.web.conditional_requests import is_unchanged, require_match
from modyard_chassis.web.dependencies import client_address, get_runtime, get_viewer
from modyard_contracts.addresses import file_url
from modyard_contracts.elements import BUNDLES_PATH, MAX_ELEMENTS, BundleLayout, bundle_url
from modyard_downloads.node.access_log.spool import UNCOUNTED_LABEL, Spool, TransferRecord, format_label
from modyard_downloads.node.bundles.container_cache import Container, ContainerCache
from modyard_downloads.node.bundles.files_layout import BundleEntry
from modyard_downloads.node.bundles.schemas import LAYOUT_DESCRIPTION, BundleRequest, ElementText
from modyard_downloads.node.bundles.selection import Bundle, resolve_bundle
from modyard_downloads.node.serving.limits import ConnectionLimit, throttle
from modyard_downloads.node.serving.response import LoggedResponse
from modyard_downloads.node.settings import NodeSettings

router = APIRouter(tags=["Downloads"])

_MAX_URL_LENGTH = 32_000


@router.post(BUNDLES_PATH, status_code=303, response_class=Response)
async def request_bundle(request: Request, body: BundleRequest) -> Response:
    """Download several releases. This redirects to their zip. In the `files` layout, a single file needs no zip."""
    bundle = await resolve_bundle(get_runtime(request), body.elements, body.layout, partial(get_viewer, request))
    if bundle.single_file:
        return _redirect_to_file(bundle.single_file)
    url = bundle_url(list(dict.fromkeys(str(entry.element) for entry in bundle.layout.entries)), body.layout)
    if len(url) > _MAX_URL_LENGTH:
        raise Invalid("bundle_too_large", "These names are too long for one address. Ask for fewer at once.")
    return _redirect(url)


@router.head(BUNDLES_PATH, include_in_schema=False)
@router.get(BUNDLES_PATH, response_class=Response, responses={200: {"content": {"application/zip": {}}}})
async def download_bundle(
    request: Request,
    element: Annotated[list[ElementText], Query(min_length=1, max_length=MAX_ELEMENTS)],
    layout: Annotated[BundleLayout, Query(description=LAYOUT_DESCRIPTION)] = "files",
) -> Response:
    """Download these releases as one zip, or a range of it. In the `files` layout, a single file is a redirect."""
    runtime, address = get_runtime(request), client_address(request)
    bundle = await resolve_bundle(runtime, element, layout, partial(get_viewer, request))
    if bundle.single_file:
        return _redirect_to_file(bundle.single_file)
    etag = f'"{bundle.layout.key}"'
    headers = {
        "ETag": etag,
        "Cache-Control": "private, no-store" if bundle.customer else "no-cache",
        "Content-Disposition": f'attachment; filename="{bundle.layout.filename}"',
    }
    require_match(request.headers, etag)
    if is_unchanged(request.headers, etag):
        return Response(status_code=304, headers=headers)
    with runtime.get(ConnectionLimit).acquire(address):  # A build counts against the client's limit too.
        container = await runtime.get(ContainerCache).get_or_build(bundle.layout)
    status, start, end, range_headers = byte_range_for(request.headers, etag, container.size)
    headers |= {"Content-Type": "application/zip"} | range_headers
    if request.method == "HEAD":
        return Response(status_code=status, headers=headers)
    chunks = container.read(start, end)
    if rate := runtime.get(NodeSettings).rate_for(container.size):
        chunks = throttle(chunks, rate)
    log_range = partial(_log_range, request, bundle, container, start)
    return LoggedResponse(status, headers, chunks, runtime.get(ConnectionLimit).acquire(address), log_range)


def _log_range(request: Request, bundle: Bundle, container: Container, start: int, offset: int, length: int) -> None:
    """Log a range of the container as ranges of the files inside it. The counter joins them like any other ranges."""
    start += offset
    for entry, file_start, file_end in bundle.layout.find_file_ranges(
        container.offsets, container.size, start, start + length
    ):
        record = TransferRecord(
            at=time.time(),
            label=format_label(entry.mod, entry.file) if bundle.is_counted(entry) else UNCOUNTED_LABEL,
            status=206,
            range=f"bytes {file_start}-",
            sent=file_end - file_start,
            address=client_address(request),
            agent=request.headers.get("user-agent", ""),
        )
        get_runtime(request).get(Spool).append(record)


def _redirect_to_file(entry: BundleEntry) -> Response:
    slug, file = entry.mod.slug, entry.file
    return _redirect(
        file_url(slug, file.name, file.version, file.sha256, replaceable=file.replaceable, extension=file.extension)
    )


def _redirect(url: str) -> Response:
    return Response(status_code=303, headers={"Location": url, "Cache-Control": "no-store"})
