"""The routes of the pages that admins write, and of the page about mody."""

from fastapi import Response

from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.urls import quote_segment

router = PageRouter()


@router.page("/pages/{slug}")
async def custom_page(ctx: ContextDep, slug: str) -> Response:
    return ctx.render("portal/page.html", page=await ctx.get_public(f"/api/v1/pages/{quote_segment(slug)}"))


@router.page("/mody")
async def mody_page(ctx: ContextDep) -> Response:
    return ctx.render("portal/mody.html")
