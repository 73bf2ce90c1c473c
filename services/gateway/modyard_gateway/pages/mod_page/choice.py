"""The game version and the loader that a player chose, and the release and file that they get for them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from modyard_formats.candidates import Target, rank_releases
from modyard_formats.requirements import matches_game_version
from modyard_formats.versions import sort_key

MAX_LENGTH = 200
"""The API's limit for a filter's value."""


@dataclass(frozen=True)
class Choice:
    """It is kept in the query string. An empty value matches every release."""

    game_version: str = ""
    loader: str = ""

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> "Choice":
        """An unknown value is kept, so that the page can say that nothing fits it."""
        values = (query.get(name, "").strip()[:MAX_LENGTH] for name in ("game_version", "loader"))
        return cls(*("".join(char if char.isprintable() else "\ufffd" for char in value) for value in values))

    def __bool__(self) -> bool:
        return bool(self.game_version or self.loader)

    @property
    def query(self) -> dict[str, str]:
        return {"game_version": self.game_version, "loader": self.loader}

    @property
    def label(self) -> str:
        return " with ".join(filter(None, [self.game_version and f"game version {self.game_version}", self.loader]))

    def fits(self, release: Mapping[str, Any]) -> bool:
        return not self or self._target.find_mismatch(SimpleNamespace(**release)) is None

    def list_unstated(self, release: Mapping[str, Any]) -> list[str]:
        """Return the parts of the choice that the release says nothing about. It is assumed to fit them."""
        names_versions = release["game_versions"] or release["game_version_ranges"]
        parts = {
            "game versions": self.game_version and not names_versions,
            "loaders": self.loader and not release["loaders"],
        }
        return [name for name, is_unstated in parts.items() if is_unstated]

    def rank(self, releases: list[Any], default_version: str | None) -> list[Any]:
        """Return the releases that fit, in the order in which `mody` tries them."""
        ranked = rank_releases((SimpleNamespace(**each) for each in releases), default_version, self._target)
        return [vars(each) for each in ranked]

    def pick_release(self, releases: list[Any], default_version: str | None) -> Any:
        """Return the release to download, or None if nothing fits. `releases` starts with the default one.

        A release that names the choice wins over one that names nothing, because a filtered list promised the former.
        """
        if not self:
            return next(iter(releases), None)
        return min(self.rank(releases, default_version), key=lambda each: len(self.list_unstated(each)), default=None)

    def list_files(self, release: Mapping[str, Any]) -> list[Any]:
        """Return the files that may be the player's. Where there is one for each loader, its name usually says so."""
        files: list[Any] = release["files"]
        if not self.has_files_by_loader(release):
            return files
        word = re.compile(rf"(?<![a-z]){re.escape(self.loader)}(?![a-z])", re.IGNORECASE)
        named = [file for file in files if word.search(file["filename"])]
        return named if len(named) == 1 else files

    def has_files_by_loader(self, release: Mapping[str, Any]) -> bool:
        return bool(self.loader) and len(release["files"]) > 1 and len(release["loaders"]) > 1

    def list_options(self, releases: list[Any], known_versions: Iterable[str]) -> dict[str, dict[str, str]]:
        """Return the options of each select that has any. The current value is always among them."""
        ranges = {each for release in releases for each in release["game_version_ranges"]}
        versions = {name for release in releases for name in release["game_versions"]}
        versions.update(
            [name for name in known_versions if name not in versions and matches_game_version(name, ranges)]
        )
        names = {
            "game_version": sorted(versions, key=sort_key, reverse=True),
            "loader": sorted({name for release in releases for name in release["loaders"]}, key=str.casefold),
        }
        options = {}
        for field, value in self.query.items():
            labels = {value if name.casefold() == value.casefold() else name: name for name in names[field]}
            if labels or value:
                options[field] = {"": "Any", **({value: value} if value and value not in labels else {}), **labels}
        return options

    @property
    def _target(self) -> Target:
        return Target(self.game_version, self.loader)
