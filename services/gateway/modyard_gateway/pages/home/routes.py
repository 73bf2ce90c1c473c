"""The route of the home page, which shows trending, popular, new and recently updated mods."""

from fastapi import Response

from modyard_gateway.pages.home.queries import get_sections
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter

router = PageRouter()


@router.page("/")
async def home_page(ctx: ContextDep) -> Response:
    if "q" in ctx.request.query_params:
        return ctx.redirect(f"/mods?{ctx.url.partition('?')[2]}")
    return ctx.render("home/home.html", **await get_sections(ctx))
