"""The API's lists, by the page or whole."""

from collections.abc import Mapping
from math import ceil
from typing import Any

from modyard_gateway.web.context import Visit
from modyard_gateway.web.urls import page_number


async def page_of(
    visit: Visit, path: str, query: Mapping[str, object], page: str, per_page: int = 50
) -> dict[str, Any]:
    """The answer, with its `page` and `per_page`. A list that has shrunk since the link was made shows its end."""
    number = page_number(page)
    found = await visit.get(path, {**query, "page": number, "per_page": per_page})
    if number > (last := ceil(found["total"] / per_page) or 1):
        return await page_of(visit, path, query, str(last), per_page)
    return {**found, "page": number, "per_page": per_page}


async def whole_list(visit: Visit, path: str) -> list[Any]:
    items: list[Any] = []
    page = 0
    while True:
        page += 1
        found = await visit.get_public(path, {"page": page, "per_page": 1000})
        items += found["items"]
        if not found["items"] or len(items) >= found["total"]:
            return items
