"""The order of versions. The portal has the same function, and a test keeps the two equal."""

import re
from functools import lru_cache

UNVERSIONED = "none"
REPLACEABLE = (UNVERSIONED, "dev")

_EPOCH = re.compile(r"(?:([0-9]+):)?(?:v\.?(?=[0-9]))?(.*)", re.DOTALL)
_PIECE = re.compile(r"[0-9]+|[^\W\d_]+")
_BEFORE_RELEASE = frozenset({"alpha", "beta", "pre", "preview", "prerelease", "rc", "dev", "snapshot"})


@lru_cache(maxsize=4096)
def sort_key(version: str) -> tuple[object, ...]:
    """Numbers compare as numbers, so that 4.2.19 is above 4.2.2, and 1.0-beta is below 1.0."""
    epoch, rest = _EPOCH.fullmatch(version.casefold()).groups("0")  # type: ignore[union-attr]
    pieces: list[tuple[int, int, str]] = []
    for piece in _PIECE.findall(rest):
        pieces.append((3, int(piece), "") if piece.isdecimal() else (0 if piece in _BEFORE_RELEASE else 2, 0, piece))
    return int(epoch), *pieces, (1, 0, version)


def compare(version: str, other: str) -> int:
    """-1, 0 or 1. Spelling does not count in a range: v1.2, 1.2 and 1.2.0 are level."""
    ours, theirs = _level(version), _level(other)
    return (ours > theirs) - (ours < theirs)


@lru_cache(maxsize=4096)
def _level(version: str) -> tuple[object, ...]:
    epoch, *pieces, _ = sort_key(version)
    kept: list[object] = []
    for piece in [*pieces, (1, 0, "")]:
        while piece < (3,) and kept and kept[-1] == (3, 0, ""):  # type: ignore[operator]
            kept.pop()
        kept.append(piece)
    return epoch, *kept
