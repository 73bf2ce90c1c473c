"""How a release names the mods it needs: `mod.lib`, `mod.lib@1.0`, `mod.lib@>=1.0,<2` or `mod.a | mod.b@>=2`."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote

from modyard_formats import range_spellings
from modyard_formats.versions import compare, is_prerelease_of

LISTS = ("dependencies", "optional", "conflicts", "provides")
MAX_IN_LIST = 1000
MAX_LENGTH = 2000
MAX_NAME = 200
MAX_VERSION = 100
NAME = re.compile(r"[A-Za-z0-9_.-]+")

_BOUND = re.compile(r"(>=|<=|!=|>|<|={0,2})\s*(.*)", re.DOTALL)
_RESERVED_FIRST = "<>=!^~*"
_RESERVED = re.compile(rf"[,|%]|^[{_RESERVED_FIRST}]|{range_spellings.MARKS}")
_VERSIONS_ONLY = re.compile(r"[<>=!^~*\[(]|v?[0-9]+(\.|$)")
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
    """Parses the stored notation, and applies every rule. Raises RequirementError. See also `normalize`."""
    _check_line(requirement)
    return tuple(_parse_alternative(part, strict=True) for part in requirement.split("|"))


def normalize(requirement: str) -> str:
    """Rewrites what someone has just typed, such as `lib@^1.2`, in the stored notation. Raises RequirementError.

    Only that notation is ever stored, because every release of `mody` reads it. Text that is in it stays as it is.
    """
    _check_line(requirement)
    parts: list[str] = []
    for group in requirement.split("||"):
        # In `lib@1.x || 3.x`, the name applies to both sides.
        continues = bool(parts) and "@" in parts[-1] and "@" not in group and _VERSIONS_ONLY.match(group.strip())
        parts += (f"{parts[-1].partition('@')[0]}@{group.strip()}" if continues else group).split("|")
    rewritten = [_normalize_alternative(part) for part in parts]
    if rewritten != requirement.split("|"):
        requirement = " | ".join(part.strip() for part in rewritten)
    parse(requirement)
    return requirement


def parse_stored(requirement: str) -> tuple[Alternative, ...]:
    """Parses a requirement that is already in use, as in a lock file, and so must not be refused for a limit."""
    return tuple(_parse_alternative(part, strict=False) for part in requirement.split("|"))


def check(list_name: str, requirement: str) -> str:
    """Returns the requirement, normalized, if it may appear in the list of that name. Raises RequirementError."""
    requirement = normalize(requirement)
    first, *others = parse(requirement)
    if list_name == "provides" and (others or first.bounds):
        raise RequirementError("what a release provides is a plain name, with no version and no |, like physics-engine")
    return requirement


def to_name(native_id: str) -> str:
    """Returns the name by which a requirement refers to a native id. A Factorio mod's id may have spaces."""
    return re.sub(r"[^A-Za-z0-9_.-]", lambda match: "_" if match[0].isascii() else f"u{ord(match[0]):x}", native_id)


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
    native_id: str | None = None,
) -> bool:
    """Whether the release that the keyword arguments describe satisfies the alternative.

    A change of price renames a release (1.4 becomes 1.4b). `version_names` holds every name that it has had, and
    `content_version` is the first. Ranges compare that one, so that a new price moves no release out of a range.
    """
    name = alternative.name.lower()
    is_native = native_id is not None and name == to_name(native_id).lower()
    if is_native or name in (element_id.lower(), slug):
        return all(
            _is_within(bound, content_version, version_names, any_spelling=is_native) for bound in alternative.bounds
        )
    # A provided name has no version of its own, and the provider's version says nothing about it.
    return not alternative.bounds and name in map(str.lower, provides)


def matches_game_version(version: str, ranges: Iterable[str]) -> bool:
    """Whether the version is in any of the ranges. Each is an exact version, or bounds such as `>=1.20,<1.21`."""
    return any(
        all(_is_within(bound, version, (), any_spelling=True) for bound in alternative.bounds)
        for text in ranges
        for alternative in _parse_range(text)
    )


@lru_cache(maxsize=1024)
def _parse_range(text: str) -> tuple[Alternative, ...]:
    try:
        return parse(normalize(f"game@{text}"))
    except RequirementError:
        return ()


def _is_within(bound: Bound, content_version: str, version_names: Collection[str], *, any_spelling: bool) -> bool:
    """Games take 1.4 and 1.4.0+fabric for one version, which is `any_spelling`. To the portal they are two releases."""
    is_same = bound.version == content_version or bound.version in version_names
    if bound.operator in ("", "!="):
        if any_spelling and "+" not in bound.version:
            is_same = is_same or compare(content_version, bound.version) == 0
        return is_same == (bound.operator == "")
    # Whoever writes <2 wants to keep out the changes of 2.0, and its betas already have them.
    if bound.operator == "<" and is_prerelease_of(content_version, bound.version):
        return False
    return (0 if is_same else compare(content_version, bound.version)) in _ALLOWED_COMPARISONS[bound.operator]


def _check_line(requirement: str) -> None:
    if len(requirement) > MAX_LENGTH:
        raise RequirementError(f"a requirement can have {MAX_LENGTH:,} characters, and this has {len(requirement):,}")
    if not requirement.isprintable():
        raise RequirementError("a requirement is one line of text, like mod.lib@1.0.0")


def _normalize_alternative(text: str) -> str:
    name, at_sign, versions = text.partition("@")
    bounds = range_spellings.expand(versions) if at_sign else None
    if bounds is None:
        return text
    return f"{name.strip()}@{','.join(bounds)}" if bounds else name.strip()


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
        raise RequirementError(
            f"“{text[:60]}” is not understood: write an exact version, or a range like >=1.0,<2 or ^1.0 or 1.x"
        )
    version = unquote(encoded)
    if strict and len(version) > MAX_VERSION:
        raise RequirementError(f"a version can have {MAX_VERSION} characters")
    return Bound(operator if operator.strip("=") else "", version)
