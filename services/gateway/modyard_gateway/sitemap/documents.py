"""Builds the sitemap's XML.

The protocol allows 50,000 URLs in a file; ours have far fewer, so each is quick to build.
"""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from math import ceil
from typing import Any
from xml.sax.saxutils import escape

from modyard_chassis.problems import NotFound
from modyard_gateway.web.urls import quote_segment

_MODS_PER_CALL = 100
_CALLS_PER_PART = 10

ListMods = Callable[[Mapping[str, object]], Awaitable[Any]]
"""A function that takes the query parameters of `/api/v1/mods` and returns its JSON."""


async def build_sitemap(list_mods: ListMods, public_url: str, games: Sequence[str] = ()) -> str:
    """Return the URLs themselves if they fit in one part, and otherwise an index of the parts."""
    parts = ceil((await list_mods({"per_page": 1}))["total"] / (_MODS_PER_CALL * _CALLS_PER_PART))
    if parts <= 1:
        return await build_sitemap_part(list_mods, public_url, 1, games)
    urls = (f"{public_url}/sitemap-{number}.xml" for number in range(1, parts + 1))
    return _render_xml("sitemapindex", "sitemap", dict.fromkeys(urls))


async def build_sitemap_part(list_mods: ListMods, public_url: str, number: int, games: Sequence[str] = ()) -> str:
    """Mods are listed oldest first, so that a new mod changes only the last part.

    `games` has the slugs of the games whose pages the first part lists.
    """
    paths = ["/", "/mods", *(["/games"] if games else []), *(f"/games/{slug}" for slug in games)]
    last_modified: dict[str, str | None] = {public_url + path: None for path in paths if number == 1}
    for page in range((number - 1) * _CALLS_PER_PART + 1, number * _CALLS_PER_PART + 1):
        mods = (await list_mods({"sort": "new", "order": "asc", "page": page, "per_page": _MODS_PER_CALL}))["items"]
        for mod in mods:
            last_modified[f"{public_url}/mods/{mod['slug']}"] = mod["updated_at"]
            last_modified[f"{public_url}/users/{quote_segment(mod['author']['username'])}"] = None
        if len(mods) < _MODS_PER_CALL:
            break
    if not last_modified:
        raise NotFound("not_found", "The sitemap has no such part.")
    return _render_xml("urlset", "url", last_modified)


def _render_xml(root: str, entry: str, last_modified: Mapping[str, str | None]) -> str:
    entries = "".join(
        f"<{entry}><loc>{escape(url)}</loc>{f'<lastmod>{date}</lastmod>' if date else ''}</{entry}>\n"
        for url, date in last_modified.items()
    )
    opening = f'<{root} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{opening}\n{entries}</{root}>\n'
