"""mody.lock lists a game's exact releases with their hashes. Another machine can install the same set from it."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from modyard_client.disk import encode_json
from modyard_client.elements.definitions import Definition, Release
from modyard_client.errors import CommandError, ExitCode
from modyard_client.portal.games import DEFAULT_GAME, Game

LOCK_FILE = "mody.lock"
_GENERIC_FORMAT, _PROFILE_FORMAT = 1, 2
"""A mody that knows no profiles refuses the second format, where it would install into the wrong folders."""


@dataclass(frozen=True)
class LockedElement:
    """The field names are the keys in mody.lock."""

    id: str
    slug: str
    title: str
    release: Release
    is_wanted: bool
    """Whether the player asked for this element. Otherwise it is here as a dependency."""
    library_zip: str | None = None
    """The SHA-256 of the zip from a local library, if that was installed in place of the portal's files."""

    @classmethod
    def from_release(
        cls, definition: Definition, release: Release, is_wanted: bool, library_zip: str | None = None
    ) -> Self:
        release = replace(release, is_bought=None, location=None)
        return cls(definition.id, definition.slug, definition.title, release, is_wanted, library_zip)

    @property
    def definition(self) -> Definition:
        return Definition(self.id, self.slug, self.title, "", self.release.version, (self.release,))

    @property
    def zips(self) -> list[str]:
        return [self.library_zip] if self.library_zip else [file.sha256 for file in self.release.files]


@dataclass(frozen=True)
class LockFile:
    portal: str | None
    elements: dict[str, LockedElement]
    game: Game = DEFAULT_GAME
    game_version: str | None = None
    loader: str | None = None
    choices: dict[str, list[str]] = field(default_factory=dict)
    """For each path that has several different files, their owners in the player's order of preference."""

    def to_bytes(self) -> bytes:
        elements = [
            {**vars(locked), "release": locked.release.to_json()} for _, locked in sorted(self.elements.items())
        ]
        document = {
            "format": _GENERIC_FORMAT if self.game.is_generic else _PROFILE_FORMAT,
            "portal": self.portal,
            "elements": elements,
        }
        settings = {
            "game": None if self.game.is_default else self.game.to_json(),
            "game_version": self.game_version,
            "loader": self.loader,
            "choices": self.choices,
        }
        return encode_json(document | {key: value for key, value in settings.items() if value})


def read_lock(game: Path) -> LockFile:
    path = game / LOCK_FILE
    try:
        document = json.loads(path.read_bytes())
        if document["format"] not in (_GENERIC_FORMAT, _PROFILE_FORMAT):
            raise CommandError(ExitCode.USAGE, f"{path} was written by a newer mody. Upgrade mody.")
        elements = [_parse_element(fields) for fields in document["elements"]]
        return LockFile(
            document["portal"] and str(document["portal"]),
            {locked.id: locked for locked in elements},
            Game.from_json(document["game"]) if "game" in document else DEFAULT_GAME,
            str(document.get("game_version") or "") or None,
            str(document.get("loader") or "") or None,
            {path: list(map(str, owners)) for path, owners in document.get("choices", {}).items()},
        )
    except FileNotFoundError:
        return LockFile(None, {})
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise CommandError(
            ExitCode.USAGE, f"{path} is damaged ({error}). Restore it, or delete it and install again."
        ) from None


def _parse_element(fields: dict[str, Any]) -> LockedElement:
    return LockedElement(**{**fields, "id": str(fields["id"]), "release": Release.from_json(fields["release"])})
