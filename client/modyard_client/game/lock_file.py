"""mody.lock: the exact releases of a game, with their hashes. It can be committed, or given to a friend."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from modyard_client.disk import as_json
from modyard_client.elements.definitions import Definition, Release
from modyard_client.errors import Exit, Failure

LOCK_FILE = "mody.lock"
_FORMAT = 1


@dataclass(frozen=True)
class Locked:
    id: str
    slug: str
    title: str
    release: Release
    is_wanted: bool
    """The player asked for it. The others are here because something needs them."""
    library_zip: str | None = None
    """The SHA-256 of what a local library gave, in place of the portal's files."""

    @classmethod
    def of(cls, definition: Definition, release: Release, is_wanted: bool, library_zip: str | None = None) -> Self:
        release = replace(release, is_bought=None, location=None)
        return cls(definition.id, definition.slug, definition.title, release, is_wanted, library_zip)

    @property
    def definition(self) -> Definition:
        return Definition(self.id, self.slug, self.title, "", self.release.version, (self.release,))

    @property
    def zips(self) -> list[str]:
        return [self.library_zip] if self.library_zip else [file.sha256 for file in self.release.files]


@dataclass(frozen=True)
class Lock:
    portal: str | None
    elements: dict[str, Locked]

    def written(self) -> bytes:
        elements = [{**vars(one), "release": one.release.to_json()} for _, one in sorted(self.elements.items())]
        return as_json({"format": _FORMAT, "portal": self.portal, "elements": elements})


def read_lock(game: Path) -> Lock:
    path = game / LOCK_FILE
    try:
        document = json.loads(path.read_bytes())
        if document["format"] != _FORMAT:
            raise Failure(Exit.USAGE, f"{path} was written by a newer mody. Upgrade mody.")
        elements = [_locked(fields) for fields in document["elements"]]
        return Lock(document["portal"] and str(document["portal"]), {one.id: one for one in elements})
    except FileNotFoundError:
        return Lock(None, {})
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise Failure(Exit.USAGE, f"{path} is damaged ({error}). Restore it, or delete it and install again.") from None


def _locked(fields: dict[str, Any]) -> Locked:
    return Locked(**{**fields, "id": str(fields["id"]), "release": Release.from_json(fields["release"])})
