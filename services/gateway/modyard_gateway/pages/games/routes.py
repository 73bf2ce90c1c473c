"""The routes of the list of games and of a game's page."""

import asyncio

from fastapi import Response

from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter

_SECTION_SIZES = {"popular": 8, "new": 5, "updated": 5}

router = PageRouter()


@router.page("/games")
async def games_page(ctx: ContextDep) -> Response:
    await ctx.load_games(fresh=True)
    return ctx.render("games/list.html") if ctx.games.several else ctx.redirect("/")


@router.page("/games/{slug}")
async def game_page(ctx: ContextDep, slug: str) -> Response:
    game = await ctx.get_game(slug, fresh=True)
    requests = (
        ctx.get_public("/api/v1/mods", {"game": game["slug"], "sort": sort, "per_page": size})
        for sort, size in _SECTION_SIZES.items()
    )
    popular, new, updated = await asyncio.gather(*requests)
    return ctx.render("games/game.html", game=game, popular=popular, new=new, updated=updated)
