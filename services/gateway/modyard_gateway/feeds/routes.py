"""The feed routes. Shared caches may store a feed, so it is always built as an anonymous visitor would see it."""

import asyncio
import hashlib
from datetime import datetime
from uuid import NAMESPACE_URL, UUID, uuid5

from fastapi import Request, Response

from modyard_chassis.problems import NotFound
from modyard_chassis.web.conditional_requests import is_unchanged
from modyard_gateway.feeds.atom import MEDIA_TYPE, Feed, render_feed
from modyard_gateway.feeds.entries import build_mod_entry, build_release_entries
from modyard_gateway.pages.browse.search_state import SearchState
from modyard_gateway.settings import GatewaySettings
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.pagination import get_all_items
from modyard_gateway.web.router import PageRouter
from modyard_gateway.web.templates import Templates
from modyard_gateway.web.urls import build_url, quote_segment

MAX_MODS = 50

_FILTER_LABELS = {"tag": "{}", "exclude": "not {}", "game_version": "for {}", "loader": "on {}", "author": "by {}"}

router = PageRouter()


@router.page("/feeds/mods.atom")
async def new_mods_feed(request: Request) -> Response:
    ctx, search = PageContext(request), SearchState(request.query_params)
    settings, templates = ctx.runtime.get(GatewaySettings), ctx.runtime.get(Templates)
    await ctx.load_games()
    await ctx.load_portal()
    game = await ctx.get_game(search.query["game"]) if search.query["game"] else None
    query = {name: search.query[name] for name in ("game", *_FILTER_LABELS)} | {"sort": "new"}
    mods = (await ctx.get("/api/v1/mods", {**query, "per_page": MAX_MODS}))["items"]
    if search.query["tag"] and not mods:
        await _require_known_tags(ctx, search.query["tag"], search.query["game"])
    portal_name = ctx.portal["name"]
    title = f"New mods for {game['name']} on {portal_name}" if game else f"New mods on {portal_name}"
    filters = ", ".join(_FILTER_LABELS[name].format(value) for name, value in search.filters_within_game)
    feed = Feed(
        id=uuid5(NAMESPACE_URL, settings.public_url + search.feed_url),
        title=f"{title}: {filters}" if filters else title,
        self_path=search.feed_url,
        page=build_url("/mods", query),
        entries=[build_mod_entry(mod, templates, show_game=ctx.games.several and not game) for mod in mods],
    )
    return await _feed_response(ctx, feed)


@router.page("/mods/{reference}/releases.atom")
async def releases_feed(request: Request, reference: str) -> Response:
    ctx = PageContext(request)
    mod = await ctx.get(f"/api/v1/mods/{quote_segment(reference)}")
    feed = Feed(
        id=uuid5(UUID(mod["id"]), "releases"),
        title=f"Releases of {mod['title']}",
        self_path=f"/mods/{mod['slug']}/releases.atom",
        page=f"/mods/{mod['slug']}/releases",
        entries=build_release_entries(mod, ctx.runtime.get(Templates)),
        created_at=datetime.fromisoformat(mod["published_at"]),
    )
    return await _feed_response(ctx, feed)


async def _require_known_tags(ctx: PageContext, tags: list[str], game: str) -> None:
    """Raise a 404 for an unknown tag. Otherwise a mistyped or renamed tag would give a silently empty feed."""
    known = {tag["name"].casefold() for tag in await get_all_items(ctx, "/api/v1/tags", {"game": game})}
    if not known.issuperset(name.strip().casefold() for name in tags):
        raise NotFound("tag_not_found", "There is no such tag.")


async def _feed_response(ctx: PageContext, feed: Feed) -> Response:
    xml = await asyncio.to_thread(render_feed, feed, ctx.runtime.settings.public_url)
    headers = {"ETag": f'"{hashlib.sha256(xml).hexdigest()[:32]}"', "Cache-Control": "public, max-age=300"}
    if is_unchanged(ctx.request.headers, headers["ETag"]):
        return Response(None, 304, headers)
    return Response(xml, headers=headers, media_type=f"{MEDIA_TYPE}; charset=utf-8")
