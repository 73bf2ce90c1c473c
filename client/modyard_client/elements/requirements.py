"""The notation of requirements: `mod.lib`, `mod.lib@1.0`, `mod.lib@>=1.0,<2`, `mod.a | mod.b@>=2`."""

import re
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import quote, unquote

from modyard_client.elements.definitions import Definition, Release
from modyard_formats.versions import compare

MAX_LENGTH = 2000
NAME = re.compile(r"[A-Za-z0-9_.-]+")
_BOUND = re.compile(r"(>=|<=|!=|>|<|==?)?\s*(.*)", re.DOTALL)
_RESERVED = re.compile(r"[,|%]|^[<>!=]")
_ORDERS = {">=": (0, 1), ">": (1,), "<=": (-1, 0), "<": (-1,)}


class BadRequirement(ValueError):
    pass


@dataclass(frozen=True)
class Bound:
    operator: str  # empty for an exact version
    version: str

    def admits(self, release: Release) -> bool:
        if self.operator in ("", "!="):
            return release.is_called(self.version) == (not self.operator)
        # A letter marks a change of price, which must not move a release out of a range.
        order = 0 if release.is_called(self.version) else compare(release.content_version, self.version)
        return order in _ORDERS[self.operator]

    def __str__(self) -> str:
        return self.operator + _RESERVED.sub(lambda found: quote(found[0], safe=""), self.version)


@dataclass(frozen=True)
class Term:
    name: str
    bounds: tuple[Bound, ...] = ()

    def matches(self, definition: Definition, release: Release) -> bool:
        if definition.is_called(self.name):
            return all(bound.admits(release) for bound in self.bounds)
        # A provided name has no version, and its provider's numbers mean something else.
        return not self.bounds and release.does_provide(self.name)

    def __str__(self) -> str:
        return f"{self.name}@{','.join(map(str, self.bounds))}" if self.bounds else self.name


@dataclass(frozen=True)
class Requirement:
    """Met by any one of its terms."""

    terms: tuple[Term, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.terms)

    def matches(self, definition: Definition, release: Release) -> bool:
        return any(term.matches(definition, release) for term in self.terms)

    def __str__(self) -> str:
        return " | ".join(map(str, self.terms))


@lru_cache(maxsize=8192)
def parse(text: str) -> Requirement:
    if len(text) > MAX_LENGTH:
        raise BadRequirement(f"A requirement may have {MAX_LENGTH} characters, and {text[:40]!r}... has {len(text)}.")
    return Requirement(tuple(_term(part, text) for part in text.split("|")))


def exactly(name: str, version: str) -> str:
    """`name@version`, with whatever the notation reserves encoded."""
    return str(Term(name, (Bound("", version),)))


def _term(part: str, text: str) -> Term:
    name, at, versions = (piece.strip() for piece in part.partition("@"))
    bounds = []
    for piece in versions.split(",") if at else ():
        operator, version = _BOUND.fullmatch(piece.strip()).groups("")  # type: ignore[union-attr]
        bounds.append(Bound(operator if operator.strip("=") else "", unquote(version)))
    if not NAME.fullmatch(name) or not all(bound.version for bound in bounds):
        raise BadRequirement(
            f"{text!r} is not a requirement. Write mod.name, mod.name@1.0, mod.name@>=1.0,<2 or mod.one | mod.other."
        )
    return Term(name, tuple(bounds))
