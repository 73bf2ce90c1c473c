"""Reads a game's whole catalogue from the API, and keeps what is built from it until a mod changes."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from time import monotonic
from typing import Any, TypeVar, cast

from modyard_chassis.problems import NotFound
from modyard_gateway.web.context import PageContext
from modyard_gateway.web.urls import quote_segment

T = TypeVar("T")

_MAX_AGE = 600
"""In seconds. Download counts change without changing the stamp."""
_NAMES_PER_REQUEST = 500


@dataclass(frozen=True)
class _Entry:
    stamp: str
    built_at: float
    value: object


class CatalogueCache:
    def __init__(self) -> None:
        self._entries: dict[tuple[str, str], _Entry] = {}
        self._locks: defaultdict[tuple[str, str], asyncio.Lock] = defaultdict(asyncio.Lock)

    async def get(self, ctx: PageContext, game: Any, build: Callable[[PageContext, Any], Awaitable[T]]) -> T:
        """Return `build(ctx, game)`, from the cache if no mod of the game has changed since it was built."""
        key = game["slug"], game["profile"]
        stamp = (await ctx.get(_export_path(game), {"per_page": 1}))["stamp"]
        async with self._locks[key]:
            entry = self._entries.get(key)
            if entry is None or entry.stamp != stamp or monotonic() - entry.built_at > _MAX_AGE:
                entry = self._entries[key] = _Entry(stamp, monotonic(), await build(ctx, game))
        return cast(T, entry.value)


async def get_game(ctx: PageContext, slug: str, profile: str) -> Any:
    game = await ctx.get(f"/api/v1/games/{quote_segment(slug)}")
    if game["profile"] != profile:
        raise NotFound("not_found", f"This address exists only for games with the {profile} profile.")
    return game


async def get_all_mods(ctx: PageContext, game: Any, *, placements: bool = False) -> list[Any]:
    """Return the mods that have a free release, oldest first."""
    mods: dict[str, Any] = {}
    page = 0
    while True:
        page += 1
        result = await ctx.get(_export_path(game), {"page": page, "placements": placements}, timeout=120)
        mods |= {mod["slug"]: mod for mod in result["items"]}
        if not result["items"] or len(mods) >= result["total"]:
            return [mod for mod in mods.values() if mod["releases"]]


async def find_providers(ctx: PageContext, game: Any, names: Iterable[str]) -> dict[str, list[str]]:
    """Return the slugs of the mods that each name refers to, the established one first. Keys are in lower case."""
    unique = sorted({name.lower() for name in names})
    slugs: dict[str, list[str]] = {}
    for start in range(0, len(unique), _NAMES_PER_REQUEST):
        body = {"game": game["slug"], "names": unique[start : start + _NAMES_PER_REQUEST]}
        slugs |= await ctx.send("POST", "/api/v1/lookups/providers", body)
    return slugs


def _export_path(game: Any) -> str:
    return f"/api/v1/games/{game['slug']}/export"
