"""The route of the list of mods."""

import asyncio
from typing import Any, NamedTuple

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_contracts.mods import DEFAULT_GAME
from modyard_gateway.pages.browse.search_state import SearchState
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.pagination import get_all_items
from modyard_gateway.web.router import PageRouter

PER_PAGE = 24

router = PageRouter()


class _Outcome(NamedTuple):
    results: Any
    error: str | None = None
    widened: bool = False
    """No name matched, so the results are from the texts."""
    has_similar_names: bool = False


@router.page("/mods")
async def list_page(ctx: ContextDep) -> Response:
    search = SearchState(ctx.request.query_params)
    game = await ctx.get_game(search.query["game"]) if search.query["game"] else ctx.games.only
    in_game = {"game": game["slug"]} if game else {}
    outcome, tags, game_versions = await asyncio.gather(
        _run_search(ctx, search),
        get_all_items(ctx, "/api/v1/tags", in_game),
        get_all_items(ctx, "/api/v1/game-versions", in_game),
    )
    return ctx.render(
        "browse/list.html",
        status=422 if outcome.error else 200,
        search=search,
        game=game,
        tag_groups=_group_tags([tag for tag in tags if game or tag["game"] in (None, DEFAULT_GAME)], search),
        game_versions=game_versions,
        per_page=PER_PAGE,
        **outcome._asdict(),
    )


async def _run_search(ctx: PageContext, search: SearchState) -> _Outcome:
    """Search the names. If none matches as typed, and the visitor has not chosen where to search, search the texts."""
    query = {**search.api_query, "per_page": PER_PAGE}
    try:
        by_name = await ctx.get_public("/api/v1/mods", query)
    except Problem as problem:
        if problem.status != 422:
            raise
        return _Outcome({"items": [], "total": 0}, problem.errors[0].detail if problem.errors else problem.detail)
    if not search.text or search.query["in"] or (by_name["total"] and not by_name["corrected"]):
        return _Outcome(by_name)
    in_text = await ctx.get_public("/api/v1/mods", {**query, "in": "all"})
    if by_name["total"] and in_text["corrected"]:
        return _Outcome(by_name)
    return _Outcome(in_text, widened=True, has_similar_names=by_name["total"] > 0)


def _group_tags(tags: list[Any], search: SearchState) -> list[tuple[str, list[Any]]]:
    """Return the tags by group, with ungrouped tags last.

    A tag that no mod has is left out, because it would only lead to an empty list.
    """
    selected = {*search.query["tag"], *search.query["exclude"]}
    groups: dict[str, list[Any]] = {}
    for tag in tags:
        if tag["mods"] or tag["name"] in selected:
            groups.setdefault(tag["group"] or "", []).append(tag)
    return sorted(groups.items(), key=lambda group: (not group[0], group[0].casefold()))
