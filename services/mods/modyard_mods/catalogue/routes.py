import re
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from modyard_chassis.problems import NotFound
from modyard_chassis.web.dependencies import (
    PEERS_ONLY,
    RuntimeDep,
    get_runtime,
    get_viewer_if_available,
    inject,
    require_user,
)
from modyard_contracts.accounts import Scope
from modyard_contracts.mods import BLOB_PATH
from modyard_mods.catalogue.queries import find_mods
from modyard_mods.catalogue.responses import build_mod_response
from modyard_mods.catalogue.schemas import ModFilters, ModPage, ModView, PortalTotals
from modyard_mods.catalogue.serialization import serialize_page
from modyard_mods.catalogue.statistics import PortalTotalsCache
from modyard_mods.review.queries import load_review_status
from modyard_mods.settings import ModsSettings

router = APIRouter(prefix="/api/v1/mods", tags=["Mods"])
statistics_router = APIRouter(prefix="/api/v1", tags=["Analytics"])
internal_router = APIRouter(dependencies=[PEERS_ONLY], include_in_schema=False)


@router.get("", response_model=ModPage)
async def list_mods(request: Request, filters: Annotated[ModFilters, Query()]) -> Response:
    """List and search the public mods."""
    runtime = get_runtime(request)
    owner = await require_user(request, Scope.READ) if filters.mine else None
    async with runtime.db.connect() as connection:
        result = await find_mods(connection, filters, owner)
        review_status = await load_review_status(connection, [row.id for row in result.rows]) if owner else {}
    sizes = runtime.get(ModsSettings).image_sizes
    page = serialize_page(result.rows, sizes, review_status, total=result.total, corrected=result.corrected)
    return Response(page, media_type="application/json")


@router.get("/{mod}", response_model=ModView)
async def get_mod(
    request: Request,
    mod: str,
    names: Annotated[
        Literal["default", "all"], Query(description="The releases that `named_mods` and `supplied_names` cover.")
    ] = "default",
) -> Response:
    """Get one mod by its UUID or its slug."""
    viewer = await get_viewer_if_available(request)
    return await build_mod_response(get_runtime(request), mod, viewer, all_names=names == "all")


@statistics_router.get("/statistics")
async def get_portal_totals(cache: Annotated[PortalTotalsCache, inject(PortalTotalsCache)]) -> PortalTotals:
    """Get the totals of all public mods. On a large portal they can be up to five minutes old."""
    return await cache.get()


@internal_router.get(BLOB_PATH + "{key:path}")
async def send_blob(runtime: RuntimeDep, request: Request, key: str) -> StreamingResponse:
    try:
        size = await runtime.blobs.size(key)
    except FileNotFoundError:
        raise NotFound("blob_not_found", "There is no such blob.") from None
    range_match = re.fullmatch(r"bytes=([0-9]{1,18})-", request.headers.get("range", ""))
    start = int(range_match[1]) if range_match and int(range_match[1]) < size else None
    headers = {"Content-Length": str(size - (start or 0))}
    if start is not None:
        headers["Content-Range"] = f"bytes {start}-{size - 1}/{size}"
    chunks = runtime.blobs.stream(key, start or 0)
    return StreamingResponse(chunks, 200 if start is None else 206, headers, "application/octet-stream")
