"""The address of a mod's file, and the question that nginx asks before it sends one itself."""

import time
from functools import partial
from typing import Annotated
from urllib.parse import unquote

from fastapi import APIRouter, Query, Request, Response

from modyard_chassis.problems import NotFound
from modyard_chassis.web.dependencies import client_address, runtime_of, viewer_of
from modyard_downloads.node.cache import BlobCache
from modyard_downloads.node.catalogue import Address, Catalogue, Offer
from modyard_downloads.node.conditions import is_unchanged, requested_range, require_match
from modyard_downloads.node.sending import Sending
from modyard_downloads.node.spool import Record, Spool, label_of

router = APIRouter(tags=["downloads"])

_FILE = "/mod-resource/{slug}/{name}.zip"


@router.head(_FILE, include_in_schema=False)
@router.get(_FILE, response_class=Response, responses={200: {"content": {"application/zip": {}}}})
async def download_file(
    request: Request,
    slug: str,
    name: str,
    version: Annotated[str | None, Query(description="Without it: the default release, else the newest")] = None,
    v: Annotated[str | None, Query(description="The stamp that links to a replaceable file carry")] = None,
) -> Response:
    """Download a mod's file, whole or one range of it. A draft's files are for its author and admins."""
    runtime = runtime_of(request)
    address = Address(slug, name, version or None, v or None)
    offer = await runtime.get(Catalogue).offer(address, partial(viewer_of, request))
    if offer is None:
        raise NotFound("file_not_found", "There is no such file. Look for it on the mod's page.")
    require_match(request.headers, offer.etag)
    if is_unchanged(request.headers, offer.etag):
        return Response(status_code=304, headers=offer.headers)
    size = offer.file.size
    part = requested_range(request.headers, offer.etag, size)
    start, end = part or (0, size)
    headers = offer.headers | {"Content-Type": "application/zip", "Content-Length": str(end - start)}
    headers |= {"Content-Range": f"bytes {start}-{end - 1}/{size}"} if part else {"Accept-Ranges": "bytes"}
    status = 206 if part else 200
    if request.method == "HEAD":
        return Response(status_code=status, headers=headers)
    chunks = runtime.get(BlobCache).read(offer.file, start, end)
    return Sending(status, headers, chunks, partial(_spool, request, offer, status, headers.get("Content-Range", "")))


@router.get("/internal/permit", include_in_schema=False)
async def permit_nginx(request: Request) -> Response:
    """Name the cached file that nginx may send to anyone. With none named, it passes the request on to us.

    nginx sends no credential with this question, so what it remembers of the answer can never be one user's alone.
    """
    runtime, asked = runtime_of(request), request.headers
    path, _, query = asked.get("x-target", "").partition("?")
    address = Address.parse(unquote(path), query)
    # nginx would compare If-Match and If-None-Match with an ETag of its own making.
    if address and asked.get("x-method") in ("GET", "HEAD") and "if-match" not in asked:
        offer = await runtime.get(Catalogue).offer(address, None)
        if offer and not is_unchanged(asked, offer.etag) and await runtime.get(BlobCache).holds(offer.file):
            headers = {f"X-{name}": value for name, value in offer.headers.items()}
            return Response(headers=headers | {"X-Blob": offer.file.sha256, "X-Label": label_of(offer)})
    return Response(status_code=204)


def _spool(request: Request, offer: Offer, status: int, content_range: str, sent: int) -> None:
    if offer.counted and sent:
        record = Record(
            at=time.time(),
            label=label_of(offer),
            status=status,
            range=content_range,
            sent=sent,
            address=client_address(request),
            agent=request.headers.get("user-agent", ""),
        )
        runtime_of(request).get(Spool).append(record)
