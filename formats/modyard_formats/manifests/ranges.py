"""Turns each ecosystem's version ranges into bounds. A parser raises ValueError for text that is not a range."""

import re
from collections.abc import Iterable

from modyard_formats.requirements import Bound

Ranges = list[tuple[Bound, ...]]
"""Alternatives. A version matches one if it is within all of its bounds."""
ANY: Ranges = [()]
MAX_RANGES = 200

_TERM = re.compile(r"(>=|<=|>|<|=|\^|~)?([^\s<>=^~,|\[\]()]+)")
_NUMBERS = re.compile(r"[0-9]{1,18}(?:\.[0-9]{1,18})*")
_WILDCARD = re.compile(rf"({_NUMBERS.pattern})(?:\.[xX*])+")
_INTERVAL = re.compile(r"([\[(])([^\[\](),]*)(,[^\[\](),]*)?([\])]),?")


def at_least(version: str) -> Ranges:
    return [(Bound(">=", version),)] if version else ANY


def exactly(version: str) -> Ranges:
    return [(Bound("", version),)] if version else ANY


def series(prefix: str) -> tuple[Bound, Bound]:
    """Returns the bounds of the versions that start with these numbers: 1.20 gives `>=1.20,<1.21`."""
    if not _NUMBERS.fullmatch(prefix):
        raise ValueError(prefix)
    *start, last = prefix.split(".")
    return Bound(">=", prefix), Bound("<", ".".join((*start, str(int(last) + 1))))


def leading_numbers(version: str, count: int) -> str:
    """Returns the first `count` numbers of the version, filled up with zeros."""
    if not (match := _NUMBERS.match(version)):
        raise ValueError(version)
    return ".".join([*match[0].split("."), *["0"] * count][:count])


def union(parts: Iterable[Ranges]) -> Ranges:
    ranges = list(dict.fromkeys(bounds for part in parts for bounds in part))
    return ANY if not ranges or () in ranges else ranges


def intersection(parts: Iterable[Ranges]) -> Ranges:
    ranges = ANY
    for part in parts:
        if len(ranges) * len(part) > MAX_RANGES:
            raise ValueError("too many alternatives")
        ranges = [left + right for left in ranges for right in part]
    return ranges


def parse_semver(text: str, *, default_operator: str = "=") -> Ranges:
    """Parses Fabric's and Quilt's terms, which spaces separate: `>=1.2 <2`, `~1.2.3`, `^1.2`, `1.20.x` or `*`."""
    terms = re.sub(r"(?<=[<>=^~]) ", "", " ".join(text.split())).split()
    return [tuple(bound for term in terms for bound in _parse_term(term, default_operator))]


def parse_maven(text: str) -> Ranges:
    """Parses Forge's intervals, such as `[1.2,2)` or `[1.0],[1.2,)`. A bare version is only advice, so any will do."""
    text = "".join(text.split())
    if not text.startswith(("[", "(")):
        return ANY
    ranges: Ranges = []
    position = 0
    while position < len(text):
        if not (match := _INTERVAL.match(text, position)):
            raise ValueError(text)
        opening, lower, rest, closing = match.groups("")
        if not rest and not (lower and opening + closing == "[]"):
            raise ValueError(text)
        bounds = (Bound(">=" if opening == "[" else ">", lower), Bound("<=" if closing == "]" else "<", rest[1:]))
        ranges.append(tuple(bound for bound in bounds if bound.version) if rest else (Bound("", lower),))
        position = match.end()
    return union([ranges])


def _parse_term(term: str, default_operator: str) -> tuple[Bound, ...]:
    if not (match := _TERM.fullmatch(term)):
        raise ValueError(term)
    # A final hyphen stands for the version's earliest pre-release.
    operator, version = match[1] or default_operator, match[2].removesuffix("-")
    if version in ("*", "x", "X"):
        return ()
    if wildcard := _WILDCARD.fullmatch(version):
        lower, upper = series(wildcard[1])
        one_sided = {
            ">=": (lower,),
            ">": (Bound(">=", upper.version),),
            "<=": (upper,),
            "<": (Bound("<", wildcard[1]),),
        }
        return one_sided.get(operator, (lower, upper))
    if operator in ("^", "~") and _NUMBERS.match(version):
        # Unlike npm, these loaders keep only the first number fixed for ^, even if it is 0.
        return Bound(">=", version), series(leading_numbers(version, 1 if operator == "^" else 2))[1]
    return (Bound("" if operator in ("=", "^", "~") else operator, version),)
