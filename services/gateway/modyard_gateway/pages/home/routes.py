"""What is popular, new and recently updated."""

import asyncio

from fastapi import Response

from modyard_gateway.web.dependencies import AnyVisit
from modyard_gateway.web.router import PageRouter

_SHELVES = {"popular": 8, "new": 5, "updated": 5}

router = PageRouter()


@router.page("/")
async def home_page(visit: AnyVisit) -> Response:
    if "q" in visit.request.query_params:
        return visit.redirect(f"/mods?{visit.address.partition('?')[2]}")
    asked = (visit.get_public("/api/v1/mods", {"sort": sort, "per_page": size}) for sort, size in _SHELVES.items())
    popular, new, updated = await asyncio.gather(*asked)
    return visit.show("home/home.html", popular=popular, new=new, updated=updated)
