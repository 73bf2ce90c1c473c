"""The address at which many releases are one download."""

import time
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.problems import Invalid
from modyard_chassis.text.fields import Line
from modyard_chassis.web.byte_ranges import byte_range_for
from modyard_chassis.web.conditional_requests import is_unchanged, require_match
from modyard_chassis.web.dependencies import client_address, get_runtime, get_viewer
from modyard_contracts.addresses import file_url
from modyard_contracts.elements import BUNDLES_PATH, MAX_ELEMENT_LENGTH, MAX_ELEMENTS, bundle_url
from modyard_downloads.node.access_log.spool import UNCOUNTED, Spool, TransferRecord, label_of
from modyard_downloads.node.bundles.containers import Container, Containers
from modyard_downloads.node.bundles.selection import Bundle, bundle_of
from modyard_downloads.node.bundles.zip_layout import Member
from modyard_downloads.node.catalog.file_catalog import Offer
from modyard_downloads.node.serving.limits import Connections, paced
from modyard_downloads.node.serving.response import Sending
from modyard_downloads.node.settings import NodeSettings

router = APIRouter(tags=["Downloads"])

_MAX_ADDRESS = 32_000
Named = Annotated[Line, Field(min_length=1, max_length=MAX_ELEMENT_LENGTH)]


class WantedBundle(BaseModel):
    model_config = ConfigDict(extra="forbid")

    elements: list[Named] = Field(min_length=1, max_length=MAX_ELEMENTS, description="`name` or `name@version`.")


@router.post(BUNDLES_PATH, status_code=303, response_class=Response)
async def request_bundle(request: Request, wanted: WantedBundle) -> Response:
    """Download many releases. It leads to the file itself if there is one, else to a container of them all."""
    bundle = await bundle_of(get_runtime(request), wanted.elements, partial(get_viewer, request))
    members = bundle.packing.members
    if len(members) == 1:
        return _to_file(members[0])
    address = bundle_url(list(dict.fromkeys(str(member.element) for member in members)))
    if len(address) > _MAX_ADDRESS:
        raise Invalid("bundle_too_large", "These names are too long for one address. Ask for fewer at once.")
    return _see(address)


@router.head(BUNDLES_PATH, include_in_schema=False)
@router.get(BUNDLES_PATH, response_class=Response, responses={200: {"content": {"application/zip": {}}}})
async def download_bundle(
    request: Request, element: Annotated[list[Named], Query(min_length=1, max_length=MAX_ELEMENTS)]
) -> Response:
    """The container of these releases, whole or one range of it. A single file is a redirect to its own address."""
    runtime, address = get_runtime(request), client_address(request)
    bundle = await bundle_of(runtime, element, partial(get_viewer, request))
    if len(bundle.packing.members) == 1:
        return _to_file(bundle.packing.members[0])
    etag = f'"{bundle.packing.key}"'
    headers = {
        "ETag": etag,
        "Cache-Control": "private, no-store" if bundle.customer else "no-cache",
        "Content-Disposition": f'attachment; filename="mods-{bundle.packing.key[:8]}.zip"',
    }
    require_match(request.headers, etag)
    if is_unchanged(request.headers, etag):
        return Response(status_code=304, headers=headers)
    with runtime.get(Connections).one_for(address):  # building is work for this client too
        container = await runtime.get(Containers).of(bundle.packing)
    status, start, end, extent = byte_range_for(request.headers, etag, container.size)
    headers |= {"Content-Type": "application/zip"} | extent
    if request.method == "HEAD":
        return Response(status_code=status, headers=headers)
    chunks = container.read(start, end)
    if rate := runtime.get(NodeSettings).rate_for(container.size):
        chunks = paced(chunks, rate)
    record = partial(_record, request, bundle, container, start)
    return Sending(status, headers, chunks, runtime.get(Connections).one_for(address), record)


def _record(request: Request, bundle: Bundle, container: Container, start: int, offset: int, length: int) -> None:
    """As parts of the files inside, which the counter joins as it does any others."""
    for member, begins in zip(bundle.packing.members, container.offsets, strict=True):
        first, end = max(start + offset - begins, 0), min(start + offset + length - begins, member.file.size)
        if first < end:
            record = TransferRecord(
                at=time.time(),
                label=label_of(Offer(member.mod, member.file, None)) if bundle.counts(member) else UNCOUNTED,
                status=206,
                range=f"bytes {first}-",
                sent=end - first,
                address=client_address(request),
                agent=request.headers.get("user-agent", ""),
            )
            get_runtime(request).get(Spool).append(record)


def _to_file(member: Member) -> Response:
    file = member.file
    return _see(file_url(member.mod.slug, file.name, file.version, file.sha256, replaceable=file.replaceable))


def _see(address: str) -> Response:
    return Response(status_code=303, headers={"Location": address, "Cache-Control": "no-store"})
