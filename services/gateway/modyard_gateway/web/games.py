"""The portal's games as the pages see them. Every page needs them for its header, so they are cached."""

from collections.abc import Awaitable, Callable, Sequence
from time import monotonic
from typing import Any

from modyard_chassis.problems import Problem

_TTL = 2


class Games:
    def __init__(self, games: Sequence[Any] = ()) -> None:
        self.by_slug: dict[str, Any] = {game["slug"]: game for game in games}
        counted = [game for game in games if game["mods"] or not game["default"]] or games
        self.listed: list[Any] = sorted(counted, key=lambda game: (-game["mods"], game["name"].casefold()))
        """The games that players see, largest first. An empty default game is left out if there is another."""
        self.several = len(self.listed) > 1
        """Pages say nothing about games unless this is true."""
        self.only: Any = self.listed[0] if len(self.listed) == 1 and not self.listed[0]["default"] else None
        """The game of a single-game portal, unless that is the default game."""

    @property
    def names(self) -> dict[str, str]:
        """Every game's name by its slug, for a form's options."""
        return {slug: game["name"] for slug, game in self.by_slug.items()}


class GameCache:
    def __init__(self) -> None:
        self._games = Games()
        self._expires_at = 0.0

    async def get(self, fetch: Callable[[], Awaitable[Sequence[Any]]], *, fresh: bool = False) -> Games:
        """If the list cannot be fetched, return the last one, so that pages that do not need mods stay up.

        With `fresh`, always fetch it, and raise the error.
        """
        if fresh or monotonic() >= self._expires_at:
            if self._games.by_slug:  # Other requests use the old list meanwhile.
                self._expires_at = monotonic() + _TTL
            try:
                self._games = Games(await fetch())
            except Problem:
                if fresh:
                    raise
            finally:
                self._expires_at = monotonic() + _TTL
        return self._games
