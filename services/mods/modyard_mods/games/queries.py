"""Reading games, each with its labels and its number of public mods."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import func, select
from sqlalchemy.ext.asyncio import AsyncSession

from modyard_chassis.web.pagination import Page, Pagination
from modyard_contracts.addresses import stamp
from modyard_contracts.mods import DEFAULT_GAME
from modyard_mods.catalogue.facets import ALL_MODS_FACET, within_game
from modyard_mods.catalogue.tables import facet_counts
from modyard_mods.games.access import game_not_found
from modyard_mods.games.schemas import GameView
from modyard_mods.games.tables import Game
from modyard_mods.labels.tables import Label, LabelKind


async def list_games(session: AsyncSession, pagination: Pagination) -> Page[GameView]:
    query = select(Game).order_by(Game.slug != DEFAULT_GAME, func.lower(Game.name), Game.slug)
    games = (await session.scalars(query)).all()
    page = games[pagination.offset : pagination.offset + pagination.per_page]
    return Page(items=await _build_views(session, page), total=len(games))


async def load_game_view(session: AsyncSession, slug: str) -> GameView:
    if (game := await session.get(Game, slug)) is None:
        raise game_not_found()
    return (await _build_views(session, [game]))[0]


async def _build_views(session: AsyncSession, games: Sequence[Game]) -> list[GameView]:
    facets = {game.slug: within_game(game.slug, ALL_MODS_FACET) for game in games}
    count_rows = await session.execute(select(facet_counts).where(facet_counts.c.facet.in_(facets.values())))
    counts = {row.facet: row.mods for row in count_rows}
    names = defaultdict(list)
    for row in await session.execute(select(Label.game, Label.kind, Label.name).where(Label.game.in_(facets))):
        names[row.game, row.kind].append(row.name)
    return [
        GameView(
            slug=game.slug,
            name=game.name,
            default=game.slug == DEFAULT_GAME,
            mods=counts.get(facets[game.slug], 0),
            cover_url=game.cover_sha256 and f"/api/v1/games/{game.slug}/cover?v={stamp(game.cover_sha256)}",
            profile=game.profile,
            rules=game.rules.to_json(),
            **{f"{kind}s": kind.sort_names(names[game.slug, kind]) for kind in LabelKind},
        )
        for game in games
    ]
