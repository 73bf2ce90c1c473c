"""The routes of the list of games and of a game's page."""

from fastapi import Response

from modyard_gateway.pages.home.queries import get_sections
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.router import PageRouter

router = PageRouter()


@router.page("/games")
async def games_page(ctx: ContextDep) -> Response:
    await ctx.load_games(fresh=True)
    return ctx.render("games/list.html") if ctx.games.several else ctx.redirect("/")


@router.page("/games/{slug}")
async def game_page(ctx: ContextDep, slug: str) -> Response:
    game = await ctx.get_game(slug, fresh=True)
    return ctx.render("games/game.html", game=game, **await get_sections(ctx, game["slug"]))
