"""Reads the API's paginated lists, one page at a time or in full."""

from collections.abc import Mapping
from math import ceil
from typing import Any

from modyard_gateway.web.context import PageContext
from modyard_gateway.web.urls import parse_page_number


async def get_page(
    ctx: PageContext, path: str, query: Mapping[str, object], page: str, per_page: int = 50
) -> dict[str, Any]:
    """Return one page of a list, with `page` and `per_page` added. A page past the end gives the last page."""
    number = parse_page_number(page)
    results = await ctx.get(path, {**query, "page": number, "per_page": per_page})
    if number > (last := ceil(results["total"] / per_page) or 1):
        return await get_page(ctx, path, query, str(last), per_page)
    return {**results, "page": number, "per_page": per_page}


async def get_all_items(ctx: PageContext, path: str, query: Mapping[str, object] | None = None) -> list[Any]:
    items: list[Any] = []
    page = 0
    while True:
        page += 1
        results = await ctx.get_public(path, {**(query or {}), "page": page, "per_page": 1000})
        items += results["items"]
        if not results["items"] or len(items) >= results["total"]:
            return items
