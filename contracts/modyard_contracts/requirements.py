"""How a release names what it needs. uploads reads this notation in meta.yml, and mods in a diff."""

import re
from typing import NamedTuple
from urllib.parse import unquote

LISTS = ("dependencies", "optional", "conflicts", "provides")
MAX_IN_LIST = 1000
MAX_LENGTH = 2000
MAX_NAME = 200
MAX_VERSION = 100

_NAME = re.compile(r"[A-Za-z0-9_.-]+")
_BOUND = re.compile(r"(>=|<=|!=|>|<|={0,2})\s*(.*)", re.DOTALL)


class Bound(NamedTuple):
    operator: str
    """Empty for an exact version."""
    version: str


class Alternative(NamedTuple):
    name: str
    bounds: tuple[Bound, ...]


def parse(requirement: str) -> tuple[Alternative, ...]:
    """Any one of them will do. The ValueError's message is for the author."""
    if len(requirement) > MAX_LENGTH:
        raise ValueError(f"a requirement can have {MAX_LENGTH:,} characters, and this has {len(requirement):,}")
    if not requirement.isprintable():
        raise ValueError("a requirement is one line of text, like mod.lib@1.0.0")
    return tuple(_alternative(part.strip()) for part in requirement.split("|"))


def check(list_name: str, requirement: str) -> str:
    first, *others = parse(requirement)
    if list_name == "provides" and (others or first.bounds):
        raise ValueError("what a release provides is a plain name, with no version and no |, like physics-engine")
    return requirement


def _alternative(text: str) -> Alternative:
    name, at, versions = (part.strip() for part in text.partition("@"))
    if not name:
        raise ValueError("a name is missing; write mod.lib, mod.lib@1.0.0 or mod.a | mod.b")
    if len(name) > MAX_NAME or not _NAME.fullmatch(name):
        raise ValueError(
            f"“{name[:60]}” is not a name: use up to {MAX_NAME} of A-Z, a-z, 0-9, _ . and -, "
            "and put @ before a version, like mod.lib@>=1.0"
        )
    bounds = tuple(_bound(name, part.strip()) for part in versions.split(",")) if at else ()
    if len(bounds) > 1 and not all(bound.operator for bound in bounds):
        raise ValueError(f"an exact version stands alone; write a range like {name}@>=1.0,<2, or {name}@1 | {name}@2")
    return Alternative(name, bounds)


def _bound(name: str, text: str) -> Bound:
    operator, version = _BOUND.fullmatch(text).groups()  # type: ignore[union-attr]
    if not version:
        raise ValueError(f"a version is missing; write {name}, {name}@1.0.0 or {name}@>=1.0,<2")
    if version[0] in "<>=!^~*":
        raise ValueError(f"“{text[:60]}” is not understood: write an exact version, or use >= > <= < and !=")
    if len(version := unquote(version)) > MAX_VERSION:
        raise ValueError(f"a version can have {MAX_VERSION} characters")
    return Bound(operator if operator.strip("=") else "", version)
