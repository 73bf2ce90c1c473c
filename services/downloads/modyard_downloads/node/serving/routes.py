"""The address of a mod's file, and the question that nginx asks before it sends one itself."""

from functools import partial
from typing import Annotated
from urllib.parse import unquote

from fastapi import APIRouter, Query, Request, Response

from modyard_chassis.problems import NotFound, Unavailable
from modyard_chassis.web.byte_ranges import byte_range_for
from modyard_chassis.web.conditional_requests import is_unchanged, require_match
from modyard_chassis.web.dependencies import get_runtime, get_viewer
from modyard_downloads.node.access_log.spool import Spool, label_of
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.catalog.file_catalog import Address, Catalogue
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.node.cluster.load_balancer import LoadBalancer
from modyard_downloads.node.serving.delivery import Delivery
from modyard_downloads.node.serving.relay import Relay
from modyard_downloads.node.settings import NodeSettings

router = APIRouter(tags=["Downloads"])

_FILE = "/mod-resource/{slug}/{name}.zip"


@router.head(_FILE, include_in_schema=False)
@router.get(_FILE, response_class=Response, responses={200: {"content": {"application/zip": {}}}})
async def download_file(
    request: Request,
    slug: str,
    name: str,
    version: Annotated[str | None, Query(description="Without it: the default release, else the newest")] = None,
    v: Annotated[str | None, Query(description="The stamp that links to a replaceable file carry")] = None,
    grant: Annotated[str | None, Query(description="Added to a redirect for a hidden or paid file")] = None,
) -> Response:
    """Download a mod's file, whole or one range of it. A draft's files are for its author and admins.

    A paid file is for them and for its buyers: anyone else gets a 401 or a 402.

    Follow redirects: the file may be sent by a node with a host name of its own.
    """
    runtime = get_runtime(request)
    address = Address(slug, name, version or None, v or None, grant)
    viewer = None if runtime.get(NodeIdentity).outpost else partial(get_viewer, request)
    offer = await runtime.get(Catalogue).offer(address, viewer)
    if offer is None:
        raise NotFound("file_not_found", "There is no such file. Look for it on the mod's page.")
    require_match(request.headers, offer.etag)
    if is_unchanged(request.headers, offer.etag):
        return Response(status_code=304, headers=offer.headers)
    status, start, end, extent = byte_range_for(request.headers, offer.etag, offer.file.size)
    headers = offer.headers | {"Content-Type": "application/zip"} | extent
    if request.method == "HEAD":
        return Response(status_code=status, headers=headers)
    sender = runtime.get(LoadBalancer).choose()
    if sender and sender.url:
        return Response(status_code=302, headers={"Location": sender.url + offer.target, "Cache-Control": "no-store"})
    return Delivery(request, offer, start, end).response(status, headers, sender)


@router.get("/internal/permit", include_in_schema=False)
async def permit_nginx(request: Request) -> Response:
    """Name the cached file that nginx may send to anyone, or the nodes that may. With neither, it passes to us.

    nginx sends no credential with this question, so what it remembers of the answer can never be one user's alone.
    """
    runtime, asked = get_runtime(request), request.headers
    path, _, query = asked.get("x-target", "").partition("?")
    address = Address.parse(unquote(path), query)
    # nginx would compare If-Match and If-None-Match with an ETag of its own making.
    if address is None or address.grant or asked.get("x-method") not in ("GET", "HEAD") or "if-match" in asked:
        return Response(status_code=204)
    # On a full disk nginx would lose its record, and drop the connection when it cannot keep this answer.
    if not runtime.get(Spool).has_room():
        return Response(status_code=204)
    try:
        offer = await runtime.get(Catalogue).offer(address, None)
    except Unavailable:  # said by us when the request is passed on: nginx would log each as a fault of its own
        offer = None
    if offer is None or is_unchanged(asked, offer.etag):
        return Response(status_code=204)
    headers = {"X-Label": label_of(offer), "X-Rate": f"{runtime.get(NodeSettings).rate_for(offer.file.size):d}"}
    if asked["x-method"] == "GET" and (lots := runtime.get(LoadBalancer).lots()):
        return Response(
            headers=headers | {"X-Senders": lots, "X-Target": offer.target, "X-Key": runtime.get(Relay).key}
        )
    if await runtime.get(BlobCache).holds(offer.file):
        headers |= {f"X-{name}": value for name, value in offer.headers.items()}
        return Response(headers=headers | {"X-Blob": offer.file.sha256})
    return Response(status_code=204)
