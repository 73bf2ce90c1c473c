"""Whether a release meets a requirement, as the client reads it too. Definitions and releases are their JSON."""

from functools import lru_cache
from typing import Any, NamedTuple

from modyard_contracts.requirements import Alternative, Bound
from modyard_mods.releases.versions import IN_DEVELOPMENT, sort_key

_ORDERS = {">=": (0, 1), ">": (1,), "<=": (-1, 0), "<": (-1,)}
_ZERO, _END = (3, 0, ""), (1, 0, "")


class Candidate(NamedTuple):
    mod: Any
    release: Any

    def meets(self, wanted: Alternative) -> bool:
        name = wanted.name.lower()
        if name in (self.mod["id"].lower(), self.mod["slug"]):
            return all(self._within(bound) for bound in wanted.bounds)
        # A provided name has no version, and its provider's numbers mean something else.
        return not wanted.bounds and name in map(str.lower, self.release["provides"])

    def _within(self, bound: Bound) -> bool:
        called = bound.version in (self.release["version"], *self.release["earlier_versions"])
        if bound.operator in ("", "!="):
            return called == (not bound.operator)
        ours, theirs = _level(self.release["content_version"]), _level(bound.version)
        return (0 if called else (ours > theirs) - (ours < theirs)) in _ORDERS[bound.operator]


def candidates_in(mod: Any) -> list[Candidate]:
    """The default release, then the highest versions. `dev` comes last."""

    def merit(release: Any) -> tuple[object, ...]:
        version = release["version"]
        return version == mod["default_version"], version != IN_DEVELOPMENT, sort_key(release["content_version"])

    return [Candidate(mod, release) for release in sorted(mod["releases"], key=merit, reverse=True)]


@lru_cache(maxsize=4096)
def _level(version: str) -> tuple[object, ...]:
    """Spelling does not count in a range: v1.2, 1.2 and 1.2.0 are level."""
    epoch, *pieces, _ = sort_key(version)
    kept: list[object] = []
    for piece in (*pieces, _END):
        while piece < _ZERO and kept and kept[-1] == _ZERO:  # type: ignore[operator]
            kept.pop()
        kept.append(piece)
    return epoch, *kept
