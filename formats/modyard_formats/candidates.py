"""Which of a mod's releases suit a player, and in what order to try them. The portal and `mody` share this rule."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, TypeVar

from modyard_formats.requirements import matches_game_version
from modyard_formats.versions import IN_DEVELOPMENT, REPLACEABLE, UNVERSIONED, compare, sort_key

_ALSO_LOADS = {"quilt": "fabric"}


class RankedRelease(Protocol):
    @property
    def version(self) -> str: ...
    @property
    def content_version(self) -> str: ...
    @property
    def channel(self) -> str: ...
    @property
    def game_versions(self) -> Sequence[str]: ...
    @property
    def game_version_ranges(self) -> Sequence[str]: ...
    @property
    def loaders(self) -> Sequence[str]: ...


_Release = TypeVar("_Release", bound=RankedRelease)


@dataclass(frozen=True)
class Target:
    """What the player runs, and whether they want pre-releases. A value that is left out rules nothing out."""

    game_version: str | None = None
    loader: str | None = None
    pre: bool = False

    def find_mismatch(self, release: RankedRelease) -> Literal["game_version", "loader"] | None:
        """Returns why the release does not suit. One that names no game version, or no loader, suits them all."""
        if self.game_version and not _runs_on(release, self.game_version):
            return "game_version"
        if self.loader and not _names_loader(release, self.loader, _ALSO_LOADS.get(self.loader.casefold(), "")):
            return "loader"
        return None


ANY_TARGET = Target()


def rank_releases(
    releases: Iterable[_Release], default_version: str | None, target: Target = ANY_TARGET
) -> list[_Release]:
    """Returns the releases that suit the target, best first. Take the first one that meets the requirements.

    The default release comes first. Then come the stable ones and then the pre-releases, each from the highest version
    down, then the files without a version, and `dev` is last. With `target.pre`, a pre-release ranks by its version
    alone, and goes before the default if it is above every stable release.
    """
    suitable = [release for release in releases if target.find_mismatch(release) is None]
    settled = (each for each in suitable if each.channel == "stable" or each.version == default_version)
    highest_settled = max(
        (sort_key(each.content_version) for each in settled if each.version != UNVERSIONED), default=()
    )

    def preference(release: _Release) -> tuple[object, ...]:
        key, is_numbered = sort_key(release.content_version), release.version not in REPLACEABLE
        return (
            not target.loader or _names_loader(release, target.loader),
            target.pre and is_numbered and key > highest_settled,
            release.version == default_version,
            is_numbered,
            release.version != IN_DEVELOPMENT,
            target.pre or release.channel == "stable",
            key,
        )

    return sorted(suitable, key=preference, reverse=True)


def _runs_on(release: RankedRelease, game_version: str) -> bool:
    if not release.game_versions and not release.game_version_ranges:
        return True
    is_listed = any(compare(game_version, each) == 0 for each in release.game_versions)
    return is_listed or matches_game_version(game_version, release.game_version_ranges)


def _names_loader(release: RankedRelease, *loaders: str) -> bool:
    return not release.loaders or not set(map(str.casefold, release.loaders)).isdisjoint(map(str.casefold, loaders))
