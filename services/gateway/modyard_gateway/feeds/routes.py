"""The feeds. Caches share them, so each is made for a visit without a viewer, whoever asks."""

import asyncio
import hashlib
from datetime import datetime
from uuid import NAMESPACE_URL, UUID, uuid5

from fastapi import Request, Response

from modyard_chassis.problems import NotFound
from modyard_chassis.web.conditional_requests import is_unchanged
from modyard_gateway.feeds.atom import MEDIA_TYPE, Feed, document
from modyard_gateway.feeds.entries import mod_entry, release_entries
from modyard_gateway.pages.browse.search_state import Choices
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.pagination import get_all_items
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.templates import Templates
from modyard_gateway.web.urls import build_url, quote_segment

MAX_MODS = 50

_FILTER_WORDS = {"tag": "{}", "exclude": "not {}", "game_version": "for {}", "author": "by {}"}

router = PageRouter()


@router.page("/feeds/mods.atom")
async def new_mods_feed(request: Request) -> Response:
    ctx, choices = PageContext(request), Choices(request.query_params)
    settings, templates = ctx.runtime.get(GatewaySettings), ctx.runtime.get(Templates)
    query = {name: choices.query[name] for name in _FILTER_WORDS} | {"sort": "new"}
    mods = (await ctx.get("/api/v1/mods", {**query, "per_page": MAX_MODS}))["items"]
    if choices.query["tag"] and not mods:
        await _require_tags(ctx, choices.query["tag"])
    title = f"New mods on {settings.portal_name}"
    filters = ", ".join(_FILTER_WORDS[name].format(value) for name, value in choices.filters)
    feed = Feed(
        id=uuid5(NAMESPACE_URL, settings.public_url + choices.feed),
        title=f"{title}: {filters}" if filters else title,
        address=choices.feed,
        page=build_url("/mods", query),
        entries=[mod_entry(mod, templates) for mod in mods],
    )
    return await _answer(ctx, feed)


@router.page("/mods/{reference}/releases.atom")
async def releases_feed(request: Request, reference: str) -> Response:
    ctx = PageContext(request)
    mod = await ctx.get(f"/api/v1/mods/{quote_segment(reference)}")
    feed = Feed(
        id=uuid5(UUID(mod["id"]), "releases"),
        title=f"Releases of {mod['title']}",
        address=f"/mods/{mod['slug']}/releases.atom",
        page=f"/mods/{mod['slug']}/releases",
        entries=release_entries(mod, ctx.runtime.get(Templates)),
        began=datetime.fromisoformat(mod["published_at"]),
    )
    return await _answer(ctx, feed)


async def _require_tags(ctx: PageContext, wanted: list[str]) -> None:
    """Otherwise the feed of a mistyped or renamed tag would stay empty, and its reader would never learn why."""
    known = {tag["name"].casefold() for tag in await get_all_items(ctx, "/api/v1/tags")}
    if not known.issuperset(name.strip().casefold() for name in wanted):
        raise NotFound("tag_not_found", "There is no such tag.")


async def _answer(ctx: PageContext, feed: Feed) -> Response:
    xml = await asyncio.to_thread(document, feed, ctx.runtime.settings.public_url)
    headers = {"ETag": f'"{hashlib.sha256(xml).hexdigest()[:32]}"', "Cache-Control": "public, max-age=300"}
    if is_unchanged(ctx.request.headers, headers["ETag"]):
        return Response(None, 304, headers)
    return Response(xml, headers=headers, media_type=f"{MEDIA_TYPE}; charset=utf-8")
