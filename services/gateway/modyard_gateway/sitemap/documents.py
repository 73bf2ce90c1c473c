"""Sitemaps. One may name 50,000 addresses; ours are far smaller, so that each is quick to make."""

from collections.abc import Awaitable, Callable, Mapping
from math import ceil
from typing import Any
from xml.sax.saxutils import escape

from modyard_chassis.problems import NotFound
from modyard_gateway.web.urls import quote_segment

_PER_CALL = 100
_CALLS = 10

Listing = Callable[[Mapping[str, object]], Awaitable[Any]]
"""Answers a query for the list of mods."""


async def build_sitemap(listing: Listing, public_url: str) -> str:
    """The addresses themselves while one part holds them all, and after that an index of the parts."""
    parts = ceil((await listing({"per_page": 1}))["total"] / (_PER_CALL * _CALLS))
    if parts <= 1:
        return await build_sitemap_part(listing, public_url, 1)
    addresses = (f"{public_url}/sitemap-{number}.xml" for number in range(1, parts + 1))
    return _document("sitemapindex", "sitemap", dict.fromkeys(addresses))


async def build_sitemap_part(listing: Listing, public_url: str, number: int) -> str:
    """Oldest first, so that a new mod changes only the last part."""
    changed: dict[str, str | None] = {f"{public_url}/": None, f"{public_url}/mods": None} if number == 1 else {}
    for page in range((number - 1) * _CALLS + 1, number * _CALLS + 1):
        mods = (await listing({"sort": "new", "order": "asc", "page": page, "per_page": _PER_CALL}))["items"]
        for mod in mods:
            changed[f"{public_url}/mods/{mod['slug']}"] = mod["updated_at"]
            changed[f"{public_url}/users/{quote_segment(mod['author']['username'])}"] = None
        if len(mods) < _PER_CALL:
            break
    if not changed:
        raise NotFound("not_found", "The sitemap has no such part.")
    return _document("urlset", "url", changed)


def _document(root: str, entry: str, changed: Mapping[str, str | None]) -> str:
    entries = "".join(
        f"<{entry}><loc>{escape(address)}</loc>{f'<lastmod>{when}</lastmod>' if when else ''}</{entry}>\n"
        for address, when in changed.items()
    )
    opening = f'<{root} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{opening}\n{entries}</{root}>\n'
