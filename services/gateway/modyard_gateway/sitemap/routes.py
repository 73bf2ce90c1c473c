"""robots.txt and the sitemap."""

from functools import partial

from fastapi import Response

from modyard_chassis.problems import NotFound
from modyard_gateway.sitemap.documents import build_sitemap, build_sitemap_part
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter

# Crawlers are kept from filtered lists, whose combinations are endless, and from files, which are large. The sitemap
# leads them to every mod anyway.
_DISALLOWED_PATHS = (
    "/api/",
    "/v2/",
    "/mods?",
    "/mods/*/download",
    "/games/*/contentdb/",
    "/mod-resource/",
    "/mod-management",
    "/mod-file-management/",
    "/sign-",
    "/admin",
    "/account",
    "/folder",
    "/files/",
)
_HEADERS = {"Cache-Control": "public, max-age=3600"}
_MAX_PARTS = 50_000

router = PageRouter()


@router.page("/robots.txt")
async def robots_file(ctx: ContextDep) -> Response:
    rules = "".join(f"Disallow: {path}\n" for path in _DISALLOWED_PATHS)
    text = f"User-agent: *\n{rules}\nSitemap: {ctx.runtime.settings.public_url}/sitemap.xml\n"
    return Response(text, headers=_HEADERS, media_type="text/plain")


@router.page("/sitemap.xml")
async def sitemap_file(ctx: ContextDep) -> Response:
    xml = await build_sitemap(
        partial(ctx.get_public, "/api/v1/mods"), ctx.runtime.settings.public_url, _list_games(ctx)
    )
    return Response(xml, headers=_HEADERS, media_type="application/xml")


@router.page("/sitemap-{number}.xml")
async def sitemap_part_file(ctx: ContextDep, number: str) -> Response:
    if not (number.isdecimal() and len(number) <= 5 and 1 <= int(number) <= _MAX_PARTS):
        raise NotFound("not_found", "The sitemap has no such part.")
    xml = await build_sitemap_part(
        partial(ctx.get_public, "/api/v1/mods"), ctx.runtime.settings.public_url, int(number), _list_games(ctx)
    )
    return Response(xml, headers=_HEADERS, media_type="application/xml")


def _list_games(ctx: PageContext) -> list[str]:
    return sorted(game["slug"] for game in ctx.games.listed) if ctx.games.several else []
