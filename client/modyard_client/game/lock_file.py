"""mody.lock lists a game's exact releases with their hashes. Another machine can install the same set from it."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from modyard_client.disk import encode_json
from modyard_client.elements.definitions import Definition, Release
from modyard_client.errors import CommandError, ExitCode

LOCK_FILE = "mody.lock"
_FORMAT = 1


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

    def to_bytes(self) -> bytes:
        elements = [
            {**vars(locked), "release": locked.release.to_json()} for _, locked in sorted(self.elements.items())
        ]
        return encode_json({"format": _FORMAT, "portal": self.portal, "elements": elements})


def read_lock(game: Path) -> LockFile:
    path = game / LOCK_FILE
    try:
        document = json.loads(path.read_bytes())
        if document["format"] != _FORMAT:
            raise CommandError(ExitCode.USAGE, f"{path} was written by a newer mody. Upgrade mody.")
        elements = [_parse_element(fields) for fields in document["elements"]]
        return LockFile(document["portal"] and str(document["portal"]), {locked.id: locked for locked in elements})
    except FileNotFoundError:
        return LockFile(None, {})
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise CommandError(
            ExitCode.USAGE, f"{path} is damaged ({error}). Restore it, or delete it and install again."
        ) from None


def _parse_element(fields: dict[str, Any]) -> LockedElement:
    return LockedElement(**{**fields, "id": str(fields["id"]), "release": Release.from_json(fields["release"])})
