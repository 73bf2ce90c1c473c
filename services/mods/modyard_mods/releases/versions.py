"""Versions are whatever authors call them. Most are not SemVer."""

import re
from functools import lru_cache

UNVERSIONED = "none"
IN_DEVELOPMENT = "dev"
REPLACEABLE = (UNVERSIONED, IN_DEVELOPMENT)

_DOTTED = re.compile(r"(?:(\d+):)?[vVrR]?\.?\s*(\d+(?:\.\d+)+)", re.ASCII)
_YEAR = 1990
_EPOCH = re.compile(r"(?:([0-9]+):)?(?:v\.?(?=[0-9]))?(.*)", re.DOTALL)
_PIECE = re.compile(r"[0-9]+|[^\W\d_]+")
_BEFORE_RELEASE = frozenset({"alpha", "beta", "pre", "preview", "prerelease", "rc", "dev", "snapshot"})


def plainly_below(version: str, other: str) -> bool:
    """Whether anyone would read `version` as the lower of the two. In doubt it is not."""
    ours, theirs = _numbers(version), _numbers(other)
    if not ours or not theirs or (int(ours[1]) >= _YEAR) != (int(theirs[1]) >= _YEAR):
        return False
    for mine, yours in zip(ours, theirs, strict=False):
        if int(mine) != int(yours):
            # With a leading zero it may be a decimal fraction, and 1.1 is above 1.02.
            decimal = len(mine) != len(yours) and any(len(part) > 1 and part[0] == "0" for part in (mine, yours))
            return int(mine) < int(yours) and not decimal
    return any(int(part) for part in theirs[len(ours) :])


def _numbers(version: str) -> list[str]:
    match = _DOTTED.match(version)
    return [match[1] or "0", *match[2].split(".")] if match else []


@lru_cache(maxsize=4096)
def sort_key(version: str) -> tuple[object, ...]:
    """Numbers compare as numbers, so that 4.2.19 is above 4.2.2, and 1.0-beta is below 1.0."""
    epoch, rest = _EPOCH.fullmatch(version.casefold()).groups("0")  # type: ignore[union-attr]
    pieces: list[tuple[int, int, str]] = []
    for piece in _PIECE.findall(rest):
        pieces.append((3, int(piece), "") if piece.isdecimal() else (0 if piece in _BEFORE_RELEASE else 2, 0, piece))
    return int(epoch), *pieces, (1, 0, version)
