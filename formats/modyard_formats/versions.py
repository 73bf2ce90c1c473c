"""The order and the channels of versions. A version is whatever its author typed, and most are not SemVer."""

import re
from functools import lru_cache
from itertools import takewhile
from typing import Literal

Channel = Literal["stable", "beta", "alpha"]

UNVERSIONED = "none"
IN_DEVELOPMENT = "dev"
REPLACEABLE = (UNVERSIONED, IN_DEVELOPMENT)
"""The versions whose files may still be replaced once they are public."""

_EPOCH = re.compile(r"(?:([0-9]+):)?(?:v(?:ersion)?[._ ]?(?=[0-9]))?(.*)", re.DOTALL)
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_BUILD = re.compile(r"([^0-9]*[0-9][^+]*)\+(.*)", re.DOTALL)
_ALPHA, _BETA = range(2)
_PRERELEASE_WORDS = {
    **dict.fromkeys(("alpha", "prealpha", "dev", "snapshot", "nightly", "experimental", "unstable"), _ALPHA),
    **dict.fromkeys(("beta", "pre", "preview", "prerelease", "rc", "test"), _BETA),
}
# Python's spelling, 1.0b2. The number is needed, because 1.0b is the version that follows 1.0.
_SHORT_PRERELEASE = re.compile(r"([0-9]+(?:\.[0-9]+)+)[-.]?([ab])([0-9]{1,2})")
_WEEKLY_SNAPSHOT = re.compile(r"([0-9]{2})w([0-9]{2})([a-z])")
_FIRST_SNAPSHOTS = (
    "11w47=1.1 12w03=1.2 12w15=1.3 12w32=1.4 12w49=1.4.6 13w01=1.5 13w11=1.5.1 13w16=1.6 13w36=1.7 13w47=1.7.3 "
    "14w02=1.8 15w31=1.9 16w14=1.9.3 16w20=1.10 16w32=1.11 16w50=1.11.1 17w06=1.12 17w31=1.12.1 17w43=1.13 "
    "18w30=1.13.1 18w43=1.14 19w34=1.15 20w06=1.16 20w27=1.16.2 20w45=1.17 21w37=1.18 22w03=1.18.2 22w11=1.19 "
    "22w24=1.19.1 22w42=1.19.3 23w03=1.19.4 23w12=1.20 23w31=1.20.2 23w40=1.20.3 23w51=1.20.5 24w18=1.21 "
    "24w33=1.21.2 24w44=1.21.4 25w02=1.21.5 25w15=1.21.6 25w31=1.21.9 25w41=1.21.11"
)
"""The week in which Minecraft's snapshots for each release began. Later snapshots are named after their release."""
_DOTTED_NUMBERS = re.compile(r"(?:(\d+):)?[vVrR]?\.?\s*(\d+(?:\.\d+)+)", re.ASCII)
_FIRST_YEAR = 1990
"""A version that starts with a number this large is taken for a date."""

# The kinds of token, in ascending order: 1.0-beta < 1.0 < 1.0b < 1.0.1.
_PRERELEASE, _END, _WORD, _NUMBER = range(4)
_Token = tuple[int, int, str]
_ZERO: _Token = (_NUMBER, 0, "")


@lru_cache(maxsize=4096)
def sort_key(version: str) -> tuple[object, ...]:
    """Numbers compare as numbers, so 4.2.19 is above 4.2.2. A pre-release such as 1.0-beta is below 1.0.

    This is the order of `compare`. Build metadata and spelling only break its ties.
    """
    return _comparison_key(version), tuple(_split_tokens(_split_build(version)[1].casefold())), version


def compare(version: str, other: str) -> int:
    """Returns -1, 0 or 1. Unlike `sort_key`, it ignores spelling: v1.2, 1.2.0 and 1.2+build.5 are equal."""
    key, other_key = _comparison_key(version), _comparison_key(other)
    return (key > other_key) - (key < other_key)


def guess_channel(version: str) -> Channel:
    """Only a word such as `alpha` or `rc` makes a pre-release. Other suffixes usually name a game version or a fix."""
    stages = {stage for kind, stage, _ in _tokenize(version)[1] if kind == _PRERELEASE}
    return "alpha" if _ALPHA in stages else "beta" if stages else "stable"


def is_prerelease_of(version: str, other: str) -> bool:
    """Whether `version` leads up to `other`, as 2.0.0-beta.1 does to 2."""
    epoch, tokens = _tokenize(version)
    numbers = list(takewhile(lambda token: token[0] != _PRERELEASE, tokens))
    return 0 < len(numbers) < len(tokens) and _build_key(epoch, numbers) == _comparison_key(other)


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
    if any(int(part) for part in other_numbers[len(numbers) :]):
        return True
    # With the same numbers, only the stages of a pre-release have an order that everyone agrees on.
    return guess_channel(version) != "stable" and compare(version, other) < 0


def _split_build(version: str) -> tuple[str, str]:
    """Splits off the build metadata, which is the 1.20 of `1.4+1.20`."""
    match = _BUILD.fullmatch(version)
    return (match[1], match[2]) if match else (version, "")


def _tokenize(version: str) -> tuple[int, list[_Token]]:
    """Returns the epoch (the 1 of `1:0.10`), and the numbers and words from there to the build metadata."""
    epoch, rest = _EPOCH.fullmatch(_split_build(version)[0].casefold()).groups("0")  # type: ignore[union-attr]
    if match := _SHORT_PRERELEASE.fullmatch(rest):
        rest = f"{match[1]}-{'alpha' if match[2] == 'a' else 'beta'}.{match[3]}"
    elif match := _WEEKLY_SNAPSHOT.fullmatch(rest):
        # Fabric's manifests spell 22w14a in this way too, as 1.19-alpha.22.14.a.
        releases = [entry[6:] for entry in _FIRST_SNAPSHOTS.split() if entry[:5] <= rest]
        rest = f"{releases[-1] if releases else '1.0'}-alpha.{'.'.join(match.groups())}"
    return int(epoch), _split_tokens(rest)


def _split_tokens(text: str) -> list[_Token]:
    return [_read_token(each) for each in _TOKEN.findall(text)]


def _read_token(text: str) -> _Token:
    if text.isdecimal():
        return _NUMBER, int(text), ""
    return (_PRERELEASE, _PRERELEASE_WORDS[text], text) if text in _PRERELEASE_WORDS else (_WORD, 0, text)


@lru_cache(maxsize=4096)
def _comparison_key(version: str) -> tuple[object, ...]:
    return _build_key(*_tokenize(version))


def _build_key(epoch: int, tokens: list[_Token]) -> tuple[object, ...]:
    """Leaves out the zeros that end a run of numbers."""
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
