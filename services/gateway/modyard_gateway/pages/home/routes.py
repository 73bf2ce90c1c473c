"""The route of the home page, which shows popular, new and recently updated mods."""

import asyncio

from fastapi import Response

from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter

_SECTION_SIZES = {"popular": 8, "new": 5, "updated": 5}

router = PageRouter()


@router.page("/")
async def home_page(ctx: ContextDep) -> Response:
    if "q" in ctx.request.query_params:
        return ctx.redirect(f"/mods?{ctx.url.partition('?')[2]}")
    requests = (
        ctx.get_public("/api/v1/mods", {"sort": sort, "per_page": size}) for sort, size in _SECTION_SIZES.items()
    )
    popular, new, updated = await asyncio.gather(*requests)
    return ctx.render("home/home.html", popular=popular, new=new, updated=updated)
