"""The route of the home page, which shows trending, popular, new and recently updated mods."""

import asyncio

from fastapi import Response

from modyard_gateway.pages.home.queries import get_featured_mods, get_sections
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter

router = PageRouter()


@router.page("/")
async def home_page(ctx: ContextDep) -> Response:
    if "q" in ctx.request.query_params:
        return ctx.redirect(f"/mods?{ctx.url.partition('?')[2]}")
    sections, featured = await asyncio.gather(get_sections(ctx), get_featured_mods(ctx))
    return ctx.render("home/home.html", featured=featured, **sections)
