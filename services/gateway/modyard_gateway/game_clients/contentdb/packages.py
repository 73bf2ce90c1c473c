"""Mods as ContentDB packages: their names, and the release that a version of the engine should get."""

import re
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

from modyard_formats.candidates import Target, rank_releases
from modyard_gateway.game_clients.catalogue import get_all_mods
from modyard_gateway.web.context import PageContext

_TYPES = {"game": "game", "texture_pack": "txp"}
_TECHNICAL_NAME = re.compile(r"[a-z0-9_]+")
_MAX_CACHED_ENGINES = 64
_MINOR_VERSION = re.compile(r"([0-9]{1,4})\.([0-9]{1,4})(?:\.0)?")
_ENGINE_VERSION = re.compile(r"[0-9]{1,4}(\.[0-9]{1,4}){1,2}")


@dataclass(frozen=True)
class ContentDbPackage:
    name: str
    mod: Any
    _chosen: dict[str | None, Any] = field(default_factory=dict, compare=False)
    """The release for each engine version. Ranking a whole catalogue again would take half a second."""

    @property
    def author(self) -> str:
        return str(self.mod["author"]["username"])

    @property
    def id(self) -> str:
        return f"{self.author}/{self.name}"

    @property
    def type(self) -> str:
        return _TYPES.get(self.mod["kind"], "mod")

    def choose_release(self, engine_version: str) -> Any:
        """Return the best release for this engine, or None. A build such as `5.9.0-dev` counts as 5.9.0."""
        version = match[0] if (match := _ENGINE_VERSION.match(engine_version)) else None
        if version not in self._chosen:
            if len(self._chosen) >= _MAX_CACHED_ENGINES:
                self._chosen.clear()
            releases = [_as_ranked(release) for release in self.mod["releases"]]
            ranked = rank_releases(releases, self.mod["default_version"], Target(game_version=version))
            self._chosen[version] = ranked[0].release if ranked else None
        return self._chosen[version]


async def build_packages(ctx: PageContext, game: Any) -> dict[str, ContentDbPackage]:
    """Return the packages by id, in lower case. The game installs a mod under its package's name."""
    packages: dict[str, ContentDbPackage] = {}
    for mod in await get_all_mods(ctx, game):
        # If an author has two mods with one native id, the older keeps it.
        names = mod["native_id"] or "", mod["slug"].replace("-", "_"), f"mod_{mod['id'].replace('-', '')}"
        candidates = (ContentDbPackage(name, mod) for name in names if _TECHNICAL_NAME.fullmatch(name))
        package = next(each for each in candidates if each.id.lower() not in packages)
        packages[package.id.lower()] = package
    return packages


def _as_ranked(release: Any) -> Any:
    # Players run patch releases that no list has, so a listed 5.6 stands for every 5.6.x.
    minors = filter(None, map(_MINOR_VERSION.fullmatch, release["game_versions"]))
    ranges = release["game_version_ranges"] or [f">={m[1]}.{m[2]},<{m[1]}.{int(m[2]) + 1}" for m in minors]
    return SimpleNamespace(**release | {"game_version_ranges": ranges}, release=release)
