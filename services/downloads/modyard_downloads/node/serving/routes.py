"""The download route, and the route that nginx calls before it sends a file itself."""

from functools import partial
from typing import Annotated
from urllib.parse import unquote

from fastapi import APIRouter, Query, Request, Response

from modyard_chassis.problems import NotFound, Unavailable
from modyard_chassis.web.byte_ranges import byte_range_for
from modyard_chassis.web.conditional_requests import is_unchanged, require_match
from modyard_chassis.web.dependencies import get_runtime, get_viewer
from modyard_downloads.node.access_log.spool import Spool, format_label
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.catalog.file_address import FileAddress
from modyard_downloads.node.catalog.file_catalog import FileCatalog
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.node.cluster.load_balancer import LoadBalancer
from modyard_downloads.node.serving.delivery import FileDelivery
from modyard_downloads.node.serving.relay import RemoteNodeProxy
from modyard_downloads.node.settings import NodeSettings

router = APIRouter(tags=["Downloads"])

_ZIP_PATH = "/mod-resource/{slug}/{name}.zip"
_FILE_PATH = "/mod-resource/{slug}/{filename}"

_Version = Annotated[str | None, Query(description="Defaults to the default release, or else the newest")]
_Stamp = Annotated[str | None, Query(description="The start of the file's hash, in links to a replaceable file")]
_Grant = Annotated[str | None, Query(description="The portal adds this to a redirect for a hidden or paid file")]


@router.head(_ZIP_PATH, include_in_schema=False)
@router.get(_ZIP_PATH, response_class=Response, responses={200: {"content": {"application/zip": {}}}})
async def download_file(
    request: Request, slug: str, name: str, version: _Version = None, v: _Stamp = None, grant: _Grant = None
) -> Response:
    """Download a mod's file, or one range of it. Only the author and admins can download a draft's files.

    The author, admins and buyers can download a paid file. Anyone else gets a 401 or a 402.

    Follow redirects, because the file may be sent by a node that has its own host name.
    """
    return await _send_file(request, FileAddress(slug, f"{name}.zip", version or None, v or None, grant))


@router.head(_FILE_PATH, include_in_schema=False)
@router.get(_FILE_PATH, response_class=Response, responses={200: {"content": {"application/octet-stream": {}}}})
async def download_other_file(
    request: Request, slug: str, filename: str, version: _Version = None, v: _Stamp = None, grant: _Grant = None
) -> Response:
    """Download a file that is not a zip, such as `lamp.jar`, with its own media type. The rules are those for a zip."""
    return await _send_file(request, FileAddress(slug, filename, version or None, v or None, grant))


async def _send_file(request: Request, address: FileAddress) -> Response:
    runtime = get_runtime(request)
    load_viewer = None if runtime.get(NodeIdentity).remote else partial(get_viewer, request)
    download = await runtime.get(FileCatalog).authorize(address, load_viewer)
    if download is None:
        raise NotFound("file_not_found", "There is no such file. Look for it on the mod's page.")
    require_match(request.headers, download.etag)
    if is_unchanged(request.headers, download.etag):
        return Response(status_code=304, headers=download.headers)
    status, start, end, range_headers = byte_range_for(request.headers, download.etag, download.file.size)
    headers = download.headers | {"Content-Type": download.media_type} | range_headers
    if request.method == "HEAD":
        return Response(status_code=status, headers=headers)
    node = runtime.get(LoadBalancer).choose()
    if node and node.url:
        location = node.url + download.remote_path
        return Response(status_code=302, headers={"Location": location, "Cache-Control": "no-store"})
    return FileDelivery(request, download, start, end).build_response(status, headers, relay_from=node)


# Operators' nginx configurations contain this path and these header names, so none of them can change.
@router.get("/internal/permit", include_in_schema=False)
async def authorize_download(request: Request) -> Response:
    """Answer nginx's `auth_request` with the cached file to send, or with the remote nodes to choose from.

    A 204 names neither, and makes nginx pass the request to `download_file`. nginx sends no credentials here, so the
    response that it caches is never specific to one user.
    """
    runtime, headers = get_runtime(request), request.headers
    path, _, query = headers.get("x-target", "").partition("?")
    address = FileAddress.parse(unquote(path), query)
    # Python handles If-Match here and If-None-Match below, because nginx would compare them with its own kind of ETag.
    if address is None or address.grant or headers.get("x-method") not in ("GET", "HEAD") or "if-match" in headers:
        return Response(status_code=204)
    # On a full disk nginx would lose its log line, and would drop the connection when it fails to cache this response.
    if not runtime.get(Spool).has_disk_space():
        return Response(status_code=204)
    try:
        download = await runtime.get(FileCatalog).authorize(address, None)
    except Unavailable:  # `download_file` sends the 503. nginx would log a 503 from here as an error of its own.
        download = None
    if download is None or is_unchanged(headers, download.etag):
        return Response(status_code=204)
    rate = runtime.get(NodeSettings).rate_for(download.file.size)
    for_nginx = {"X-Label": format_label(download.mod, download.file), "X-Rate": f"{rate:d}"}
    if headers["x-method"] == "GET" and (routes := runtime.get(LoadBalancer).build_nginx_routes()):
        for_nginx |= {"X-Senders": routes, "X-Target": download.remote_path, "X-Key": runtime.get(RemoteNodeProxy).key}
        return Response(headers=for_nginx)
    # An older configuration calls every file a zip, so it leaves the other types to Python.
    knows_type = "x-sets-media-type" in headers or download.media_type == "application/zip"
    if knows_type and await runtime.get(BlobCache).contains(download.file):
        for_nginx |= {f"X-{name}": value for name, value in download.headers.items()}
        return Response(headers=for_nginx | {"X-Blob": download.file.sha256, "X-Media-Type": download.media_type})
    return Response(status_code=204)
