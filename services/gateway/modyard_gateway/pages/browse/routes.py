"""The list of mods."""

import asyncio
from typing import Any

from fastapi import Response

from modyard_chassis.problems import Problem
from modyard_gateway.pages.browse.search_state import Choices
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.dependencies import ContextDep
from modyard_gateway.web.pagination import get_all_items
from modyard_gateway.web.router import PageRouter

PER_PAGE = 24

router = PageRouter()


@router.page("/mods")
async def list_page(ctx: ContextDep) -> Response:
    choices = Choices(ctx.request.query_params)
    (results, refusal), tags, game_versions = await asyncio.gather(
        _search(ctx, choices), get_all_items(ctx, "/api/v1/tags"), get_all_items(ctx, "/api/v1/game-versions")
    )
    return ctx.render(
        "browse/list.html",
        status=422 if refusal else 200,
        choices=choices,
        results=results,
        refusal=refusal,
        tag_groups=_by_group(tags, choices),
        game_versions=game_versions,
        per_page=PER_PAGE,
    )


async def _search(ctx: PageContext, choices: Choices) -> tuple[Any, str | None]:
    try:
        return await ctx.get_public("/api/v1/mods", {**choices.for_api, "per_page": PER_PAGE}), None
    except Problem as problem:
        if problem.status != 422:
            raise
        return {"items": [], "total": 0}, problem.errors[0].detail if problem.errors else problem.detail


def _by_group(tags: list[Any], choices: Choices) -> list[tuple[str, list[Any]]]:
    """Those without a group come last. A tag that no mod carries would only lead to an empty list."""
    chosen = {*choices.query["tag"], *choices.query["exclude"]}
    groups: dict[str, list[Any]] = {}
    for tag in tags:
        if tag["mods"] or tag["name"] in chosen:
            groups.setdefault(tag["group"] or "", []).append(tag)
    return sorted(groups.items(), key=lambda group: (not group[0], group[0].casefold()))
