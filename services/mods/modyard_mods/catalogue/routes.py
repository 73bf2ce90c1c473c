from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from modyard_chassis.runtime import Runtime
from modyard_chassis.web.dependencies import get_runtime, get_viewer_if_available, require_user
from modyard_contracts.access import may_see_withheld
from modyard_contracts.accounts import Identity, Scope
from modyard_mods.access import seen_by
from modyard_mods.catalogue.listing import listed
from modyard_mods.catalogue.showing import mod_json, page_json
from modyard_mods.catalogue.views import ModPage, ModView
from modyard_mods.catalogue.wanted import Wanted
from modyard_mods.review.queue import places_of, standing_of
from modyard_mods.settings import ModsSettings

router = APIRouter(prefix="/api/v1/mods", tags=["Mods"])


@router.get("", response_model=ModPage)
async def list_mods(request: Request, wanted: Annotated[Wanted, Query()]) -> Response:
    """List and search the public mods."""
    runtime = get_runtime(request)
    owner = await require_user(request, Scope.READ) if wanted.mine else None
    async with runtime.db.connect() as connection:
        found = await listed(connection, wanted, owner)
        own = await standing_of(connection, [row.id for row in found.rows]) if owner else {}
    sizes = runtime.get(ModsSettings).image_sizes
    page = page_json(found.rows, sizes, own, total=found.total, corrected=found.corrected)
    return Response(page, media_type="application/json")


@router.get("/{mod}", response_model=ModView)
async def get_mod(request: Request, mod: str) -> Response:
    """One mod, by its UUID or its slug."""
    return await shown(get_runtime(request), mod, await get_viewer_if_available(request))


async def shown(runtime: Runtime, reference: str, viewer: Identity | None) -> Response:
    async with runtime.db.connect() as connection:
        row = await seen_by(connection, reference, viewer)
        places = await places_of(connection, row.id) if row.whole_contents and may_see_withheld(row, viewer) else None
    # The ETag is for If-Match. The counters change without it, so the answer must never be reused.
    headers = {"ETag": f'"{row.revision}"', "Cache-Control": "no-store"}
    return Response(
        mod_json(row, runtime.get(ModsSettings).image_sizes, places), headers=headers, media_type="application/json"
    )
