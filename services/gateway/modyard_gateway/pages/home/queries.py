"""The lists of mods on the home page and on a game's page."""

import asyncio
from typing import Any

from modyard_gateway.web.context import PageContext

_SECTION_SIZES = {"trending": 4, "popular": 8, "new": 5, "updated": 5}


async def get_sections(ctx: PageContext, game: str | None = None) -> dict[str, Any]:
    """Return a page of mods for each section, by the name of its order."""
    filters = {"game": game} if game else {}
    requests = (
        ctx.get_public("/api/v1/mods", {**filters, "sort": sort, "per_page": size})
        for sort, size in _SECTION_SIZES.items()
    )
    return dict(zip(_SECTION_SIZES, await asyncio.gather(*requests), strict=True))


async def get_featured_mods(ctx: PageContext) -> Any:
    """These are not cached with the portal's other settings, so that a mod which is hidden disappears at once."""
    if not ctx.portal["has_featured_mods"]:
        return []
    return (await ctx.get_public("/api/v1/portal/featured-mods"))["items"]
