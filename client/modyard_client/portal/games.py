"""The games that a portal serves. Each has a profile, which says where and how its mods are installed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Self
from urllib.parse import quote

from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.api import PortalClient
from modyard_formats.profiles import GENERIC, Profile


@dataclass(frozen=True)
class Game:
    slug: str
    name: str
    profile: Profile
    loaders: tuple[str, ...] = field(default=(), compare=False)
    """Known only when the portal has just described the game."""

    @property
    def is_default(self) -> bool:
        return self.slug == DEFAULT_GAME.slug

    @property
    def is_generic(self) -> bool:
        """Whether its mods are installed as elements, each with a meta.yml."""
        return self.profile.install == "element"

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        profile = Profile.from_json(data["rules"])
        names = (*profile.folders_by_kind.values(), *profile.merge_folders, *profile.supplied, *profile.manifests)
        if not all(isinstance(text, str) for text in (profile.folder, profile.filename, *names)):
            raise ValueError("the game's rules hold something that is not text")
        return cls(str(data["slug"]), str(data["name"]), profile, tuple(data.get("loaders") or ()))

    def to_json(self) -> dict[str, Any]:
        return {"slug": self.slug, "name": self.name, "rules": self.profile.to_json()}


DEFAULT_GAME = Game("default", "the default game", GENERIC)
"""It also stands for a portal that has no games."""


def list_games(portal: PortalClient) -> list[Game]:
    games: list[Game] = []
    for page in count(1):
        try:
            response = portal.call("GET", "games", params={"page": page} if games else {})
        except CommandError as error:
            if error.exit_code is not ExitCode.NOT_FOUND:
                raise
            break
        games += map(Game.from_json, response["items"])
        if not response["items"] or len(games) >= response["total"]:
            break
    return games


def find_game(portal: PortalClient, name: str) -> Game:
    """Takes a game's slug or its name."""
    name = name.strip().lower()
    try:
        if name.strip("."):
            return Game.from_json(portal.call("GET", f"games/{quote(name, safe='')}"))
    except CommandError as error:
        if error.exit_code is not ExitCode.NOT_FOUND:
            raise
    games = list_games(portal) or [DEFAULT_GAME]
    for game in games:
        if name in (game.slug, game.name.lower()):
            return game
    slugs = ", ".join(game.slug for game in games)
    raise CommandError(ExitCode.NOT_FOUND, f"The portal has no game “{name}”. It has: {slugs}.", "unknown_game")
