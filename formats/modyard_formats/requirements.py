"""How a release names the mods it needs: `mod.lib`, `mod.lib@1.0`, `mod.lib@>=1.0,<2` or `mod.a | mod.b@>=2`."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple
from urllib.parse import unquote

from modyard_formats.versions import compare

LISTS = ("dependencies", "optional", "conflicts", "provides")
MAX_IN_LIST = 1000
MAX_LENGTH = 2000
MAX_NAME = 200
MAX_VERSION = 100
NAME = re.compile(r"[A-Za-z0-9_.-]+")

_BOUND = re.compile(r"(>=|<=|!=|>|<|={0,2})\s*(.*)", re.DOTALL)
_RESERVED_FIRST = "<>=!^~*"
_RESERVED = re.compile(rf"[,|%]|^[{_RESERVED_FIRST}]")
_ALLOWED_COMPARISONS = {">=": (0, 1), ">": (1,), "<=": (-1, 0), "<": (-1,)}


class RequirementError(ValueError):
    """The text is not a requirement. The message is a clause that tells the author how to write one."""


class Bound(NamedTuple):
    operator: str
    """Empty for an exact version."""
    version: str

    def __str__(self) -> str:
        return self.operator + _RESERVED.sub(lambda match: f"%{ord(match[0]):02X}", self.version)


class Alternative(NamedTuple):
    """One of the parts that `|` separates. A release that satisfies any of them meets the requirement."""

    name: str
    bounds: tuple[Bound, ...]

    def __str__(self) -> str:
        return f"{self.name}@{','.join(map(str, self.bounds))}" if self.bounds else self.name


def parse(requirement: str) -> tuple[Alternative, ...]:
    """Parses a requirement that someone has just written, and applies every rule. Raises RequirementError."""
    if len(requirement) > MAX_LENGTH:
        raise RequirementError(f"a requirement can have {MAX_LENGTH:,} characters, and this has {len(requirement):,}")
    if not requirement.isprintable():
        raise RequirementError("a requirement is one line of text, like mod.lib@1.0.0")
    return tuple(_parse_alternative(part, strict=True) for part in requirement.split("|"))


def parse_stored(requirement: str) -> tuple[Alternative, ...]:
    """Parses a requirement that is already in use, as in a lock file, and so must not be refused for a limit."""
    return tuple(_parse_alternative(part, strict=False) for part in requirement.split("|"))


def check(list_name: str, requirement: str) -> str:
    """Returns the requirement if it may appear in the list of that name. Raises RequirementError."""
    first, *others = parse(requirement)
    if list_name == "provides" and (others or first.bounds):
        raise RequirementError("what a release provides is a plain name, with no version and no |, like physics-engine")
    return requirement


def pin(name: str, version: str) -> str:
    """Returns `name@version`, with the characters that the notation reserves percent-encoded."""
    return str(Alternative(name, (Bound("", version),)))


def satisfies(
    alternative: Alternative,
    *,
    element_id: str,
    slug: str,
    content_version: str,
    version_names: Collection[str],
    provides: Iterable[str],
) -> bool:
    """Whether the release that the keyword arguments describe satisfies the alternative.

    A change of price renames a release (1.4 becomes 1.4b). `version_names` holds every name that it has had, and
    `content_version` is the first. Ranges compare that one, so that a new price moves no release out of a range.
    """
    name = alternative.name.lower()
    if name in (element_id.lower(), slug):
        return all(_is_within(bound, content_version, version_names) for bound in alternative.bounds)
    # A provided name has no version of its own, and the provider's version says nothing about it.
    return not alternative.bounds and name in map(str.lower, provides)


def _is_within(bound: Bound, content_version: str, version_names: Collection[str]) -> bool:
    is_same = bound.version == content_version or bound.version in version_names
    if bound.operator in ("", "!="):
        return is_same == (bound.operator == "")
    return (0 if is_same else compare(content_version, bound.version)) in _ALLOWED_COMPARISONS[bound.operator]


def _parse_alternative(text: str, *, strict: bool) -> Alternative:
    name, at_sign, versions = (part.strip() for part in text.partition("@"))
    if not name:
        raise RequirementError("a name is missing; write mod.lib, mod.lib@1.0.0 or mod.a | mod.b")
    if (strict and len(name) > MAX_NAME) or not NAME.fullmatch(name):
        raise RequirementError(
            f"“{name[:60]}” is not a name: use up to {MAX_NAME} of A-Z, a-z, 0-9, _ . and -, "
            "and put @ before a version, like mod.lib@>=1.0"
        )
    bounds = tuple(_parse_bound(name, part.strip(), strict=strict) for part in versions.split(",")) if at_sign else ()
    if strict and len(bounds) > 1 and not all(bound.operator for bound in bounds):
        raise RequirementError(
            f"an exact version stands alone; write a range like {name}@>=1.0,<2, or {name}@1 | {name}@2"
        )
    return Alternative(name, bounds)


def _parse_bound(name: str, text: str, *, strict: bool) -> Bound:
    operator, encoded = _BOUND.fullmatch(text).groups()  # type: ignore[union-attr]
    if not encoded:
        raise RequirementError(f"a version is missing; write {name}, {name}@1.0.0 or {name}@>=1.0,<2")
    if strict and encoded[0] in _RESERVED_FIRST:
        raise RequirementError(f"“{text[:60]}” is not understood: write an exact version, or use >= > <= < and !=")
    version = unquote(encoded)
    if strict and len(version) > MAX_VERSION:
        raise RequirementError(f"a version can have {MAX_VERSION} characters")
    return Bound(operator if operator.strip("=") else "", version)
