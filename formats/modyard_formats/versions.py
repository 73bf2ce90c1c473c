"""The order of versions. A version is whatever its author typed, and most are not SemVer."""

import re
from functools import lru_cache

UNVERSIONED = "none"
IN_DEVELOPMENT = "dev"
REPLACEABLE = (UNVERSIONED, IN_DEVELOPMENT)
"""The versions whose files may still be replaced once they are public."""

_EPOCH = re.compile(r"(?:([0-9]+):)?(?:v\.?(?=[0-9]))?(.*)", re.DOTALL)
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_PRERELEASE_WORDS = frozenset({"alpha", "beta", "pre", "preview", "prerelease", "rc", "dev", "snapshot"})
_DOTTED_NUMBERS = re.compile(r"(?:(\d+):)?[vVrR]?\.?\s*(\d+(?:\.\d+)+)", re.ASCII)
_FIRST_YEAR = 1990
"""A version that starts with a number this large is taken for a date."""

# The kinds of token, in ascending order: 1.0-beta < 1.0 < 1.0b < 1.0.1.
_PRERELEASE, _END, _WORD, _NUMBER = range(4)
_Token = tuple[int, int, str]
_ZERO: _Token = (_NUMBER, 0, "")


@lru_cache(maxsize=4096)
def sort_key(version: str) -> tuple[object, ...]:
    """Numbers compare as numbers, so 4.2.19 is above 4.2.2. A pre-release such as 1.0-beta is below 1.0."""
    epoch, tokens = _tokenize(version)
    return epoch, *tokens, (_END, 0, version)


def compare(version: str, other: str) -> int:
    """Returns -1, 0 or 1. Unlike `sort_key`, it ignores spelling: v1.2, 1.2 and 1.2.0 are equal."""
    key, other_key = _comparison_key(version), _comparison_key(other)
    return (key > other_key) - (key < other_key)


def is_clearly_lower(version: str, other: str) -> bool:
    """Whether every reader would take `version` for the lower of the two. A doubtful case gives False."""
    numbers, other_numbers = _leading_numbers(version), _leading_numbers(other)
    if not numbers or not other_numbers or (int(numbers[1]) >= _FIRST_YEAR) != (int(other_numbers[1]) >= _FIRST_YEAR):
        return False
    for left, right in zip(numbers, other_numbers, strict=False):
        if int(left) != int(right):
            # A number with a leading zero may be a decimal fraction, in which case 1.1 is above 1.02.
            is_fraction = len(left) != len(right) and any(len(part) > 1 and part[0] == "0" for part in (left, right))
            return int(left) < int(right) and not is_fraction
    return any(int(part) for part in other_numbers[len(numbers) :])


def _tokenize(version: str) -> tuple[int, list[_Token]]:
    """Returns the epoch (the 1 of `1:0.10`), and the numbers and words that follow it."""
    epoch, rest = _EPOCH.fullmatch(version.casefold()).groups("0")  # type: ignore[union-attr]
    return int(epoch), [
        (_NUMBER, int(text), "") if text.isdecimal() else (_PRERELEASE if text in _PRERELEASE_WORDS else _WORD, 0, text)
        for text in _TOKEN.findall(rest)
    ]


@lru_cache(maxsize=4096)
def _comparison_key(version: str) -> tuple[object, ...]:
    """Like `sort_key`, but without the zeros that end a run of numbers."""
    epoch, tokens = _tokenize(version)
    kept: list[_Token] = []
    for token in (*tokens, (_END, 0, "")):
        while token[0] != _NUMBER and kept and kept[-1] == _ZERO:
            kept.pop()
        kept.append(token)
    return epoch, *kept


def _leading_numbers(version: str) -> list[str]:
    """Returns the epoch and the dotted numbers that the version starts with, or [] if it starts otherwise."""
    match = _DOTTED_NUMBERS.match(version)
    return [match[1] or "0", *match[2].split(".")] if match else []
