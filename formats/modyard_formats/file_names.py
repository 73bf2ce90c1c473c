"""Reads the version that an author put into a file's name. It is a guess, so people get to confirm it."""

import re
from typing import NamedTuple

from modyard_formats.requirements import MAX_VERSION

_MAX_NAME = 500
_SEPARATORS = "-_. +"
_EXTENSION = re.compile(r"(?:\.tar|\.jar)?\.(?!v[0-9])(?:7z|[a-z][a-z0-9]{1,7})$", re.IGNORECASE)
_COPY_MARK = re.compile(r"(?: ?\([0-9]{1,2}\)| - Copy)+$")
_STAGE = "alpha|beta|rc|prerelease|preview|pre|snapshot|nightly|dev|hotfix|patch|fix|build"
_VERSION = re.compile(
    rf"""
    (?P<game>(?<=[^a-z])(?:for[-_\ ]?)?(?:for|mc|minecraft|ksp)[-_\ ]?(?=[0-9]))?
    (?P<mark>(?<![a-z])(?:version|ver|rev|v)[-_.\ ]?|(?-i:(?<=[a-z])V)|v(?=[0-9]+[._a-z][0-9]))?
    (?<![0-9])
    (?P<number>
        (?:19|20)[0-9]{{2}}(?:-[01][0-9]-[0-3][0-9]|[01][0-9][0-3][0-9])(?![0-9]|\.[0-9])  # a date
        | [0-9]+(?:\.[0-9]+)+(?(game)(?:\.x)?)
        | (?P<joined>(?<![a-z])[0-9]{{1,3}}(?:_[0-9]{{1,4}}){{2,3}}|(?(mark)[0-9]+(?:_[0-9]+)+|(?!)))(?![0-9]|\.[0-9])
        | (?(mark)[0-9]+|(?!))
    )
    (?(game)|(?P<suffix>
        (?:
            [-_.\ ]?(?:{_STAGE})(?![a-z])(?:[-_.\ ]?[0-9]+(?![0-9]|\.[0-9]))?
            | \.?[a-z][0-9]*(?![a-z0-9])
            | -[0-9]+(?![0-9a-z]|\.[0-9])
        )*
        (?:\+[a-z0-9][a-z0-9.+-]*)?
    ))
    (?![0-9a-z]|\.[0-9])
    """,
    re.IGNORECASE | re.VERBOSE,
)
_MINECRAFT_VERSION = re.compile(r"1\.(?:[7-9]|1[0-9]|2[01])(?:\.(?:[0-9]|1[01]|x))?")


class FileName(NamedTuple):
    stem: str
    """The name without its extension, its version and any game version. The releases of one mod share it."""
    version: str | None


def split_file_name(filename: str) -> FileName:
    """A lone number, as in `Tank 2`, belongs to the name. A leading `v` is not part of the version."""
    filename = filename.strip()[-_MAX_NAME:]
    name = _COPY_MARK.sub("", _EXTENSION.sub("", filename))
    found = list(_VERSION.finditer(name))
    own = [match for match in found if not match["game"]]
    if not own:
        return FileName(name, None)
    is_jar = filename.lower().endswith(".jar")

    def preference(match: re.Match[str]) -> tuple[bool, bool, bool]:
        is_game_version = is_jar and _MINECRAFT_VERSION.fullmatch(match["number"] + (match["suffix"] or ""))
        return not is_game_version, "." in match["number"] or bool(match["joined"]), bool(match["mark"])

    # A jar that names two Minecraft-like versions usually has the game's first.
    looks_alike = is_jar and not any(preference(match)[0] for match in own)
    best = max(reversed(own) if looks_alike else own, key=preference)
    version = (best["number"].replace("_", ".") + (best["suffix"] or "")).rstrip(_SEPARATORS)
    if len(version) > MAX_VERSION:
        return FileName(name, None)
    versions = [match for match in found if match is best or "." in match["number"]]
    return FileName(_remove_versions(name, versions), version)


def _remove_versions(name: str, found: list[re.Match[str]]) -> str:
    for match in reversed(found):
        before, after = name[: match.start()], name[match.end() :]
        if before[-1:] + after[:1] in ("()", "[]"):
            before, after = before[:-1], after[1:]
        name = before.rstrip(_SEPARATORS) + after
    return name.strip(_SEPARATORS)
