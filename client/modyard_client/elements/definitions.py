"""A definition describes an element and its releases. Its JSON is that of the portal's `/api/v1/definitions`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from modyard_formats import requirements
from modyard_formats.file_types import build_filename
from modyard_formats.versions import guess_channel

LIST_FIELDS = (*requirements.LISTS, "earlier_versions", "game_versions")


@dataclass(frozen=True)
class ReleaseFile:
    id: str
    name: str
    url: str
    size: int
    sha256: str
    extension: str = "zip"

    @property
    def filename(self) -> str:
        return build_filename(self.name, self.extension)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        extension = str(data.get("extension", "zip"))
        return cls(str(data["id"]), data["name"], data["url"], int(data["size"]), data["sha256"], extension)

    def to_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if (key, value) != ("extension", "zip")}


@dataclass(frozen=True)
class Release:
    version: str
    content_version: str
    earlier_versions: tuple[str, ...] = ()
    replaceable: bool = False
    price: int = 0
    is_bought: bool | None = None  # It is None unless the portal has just answered a signed-in user.
    dependencies: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    provides: tuple[str, ...] = ()
    game_versions: tuple[str, ...] = ()
    files: tuple[ReleaseFile, ...] = ()
    location: Path | None = None  # The folder or zip in a local library that holds this release.
    channel: str = "stable"
    loaders: tuple[str, ...] = ()
    game_version_ranges: tuple[str, ...] = ()
    native_id: str | None = None
    kind: str = "mod"

    def provides_name(self, name: str) -> bool:
        """Whether the name is its native id, or is in its `provides`."""
        return name.lower() in map(str.lower, (*self.provides, self.native_id or ""))

    def has_version(self, version: str) -> bool:
        return version in (self.version, self.content_version) or version in self.earlier_versions

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        list_fields = (*LIST_FIELDS, "loaders", "game_version_ranges")
        lists: dict[str, Any] = {name: tuple(map(str, data.get(name) or ())) for name in list_fields}
        content_version = data.get("content_version") or data["version"]
        return cls(
            version=data["version"],
            content_version=content_version,
            replaceable=bool(data.get("replaceable")),
            price=int(data.get("price") or 0),
            is_bought=data.get("is_bought"),
            files=tuple(map(ReleaseFile.from_json, data.get("files") or ())),
            channel=data.get("channel") or guess_channel(content_version),
            native_id=str(data.get("native_id") or "") or None,
            kind=str(data.get("kind") or "mod"),
            **lists,
        )

    def to_json(self) -> dict[str, Any]:
        """Leaves out what `from_json` would assume, so that an entry in a lock file changes only with its release."""
        unusual = {
            "channel": self.channel != guess_channel(self.content_version) and self.channel,
            "loaders": list(self.loaders),
            "game_version_ranges": list(self.game_version_ranges),
            "native_id": self.native_id,
            "kind": self.kind != "mod" and self.kind,
        }
        return {
            **{key: value for key, value in unusual.items() if value},
            "version": self.version,
            "content_version": self.content_version,
            "replaceable": self.replaceable,
            "price": self.price,
            **({} if self.is_bought is None else {"is_bought": self.is_bought}),
            **{name: list(getattr(self, name)) for name in LIST_FIELDS},
            "files": [file.to_json() for file in self.files],
        }


@dataclass(frozen=True)
class Definition:
    id: str
    slug: str = ""
    title: str = ""
    summary: str = ""
    default_version: str | None = None
    releases: tuple[Release, ...] = ()  # The newest comes first.
    game: str | None = None  # It is None for a local element, and on a portal that has no games.
    deprecated: bool = False
    deprecation_note: str = ""
    replacement: Mapping[str, str] | None = field(default=None, hash=False)  # It has a slug and a title.
    is_slug_taken: bool = False
    """Whether the game knows another mod by this one's slug. A requirement with that name then means the other mod."""

    @property
    def _own_slug(self) -> str:
        return "" if self.is_slug_taken else self.slug

    def has_name(self, name: str) -> bool:
        """Compares with the id and the slug, in any letter case, as the portal does."""
        return name.lower() in (self.id.lower(), self._own_slug)

    def satisfies(self, alternative: requirements.Alternative, release: Release) -> bool:
        """Whether this release of the element satisfies one alternative of a requirement."""
        return requirements.satisfies(
            alternative,
            element_id=self.id,
            slug=self._own_slug,
            content_version=release.content_version,
            version_names=(release.version, *release.earlier_versions),
            provides=release.provides,
            native_id=release.native_id,
        )

    def describe_deprecation(self) -> str:
        advice = f" Use {self.replacement['title']} ({self.replacement['slug']}) instead." if self.replacement else ""
        note = f" Its author says: {self.deprecation_note}" if self.deprecation_note else ""
        return f"{self.id} is deprecated.{advice}{note}"

    def find_release(self, version: str | None) -> Release | None:
        """Returns the release that has this version, or had it before a change of price."""
        matching = [release for release in self.releases if version and release.has_version(version)]
        return min(matching, key=lambda release: release.version != version, default=None)

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(
            id=data["id"],
            slug=data.get("slug") or "",
            title=data.get("title") or "",
            summary=data.get("summary") or "",
            default_version=data.get("default_version"),
            releases=tuple(map(Release.from_json, data["releases"])),
            game=data.get("game"),
            deprecated=bool(data.get("deprecated")),
            deprecation_note=data.get("deprecation_note") or "",
            replacement=data.get("replacement"),
        )

    def to_json(self) -> dict[str, Any]:
        fields = {key: value for key, value in vars(self).items() if key != "is_slug_taken"}
        return {**fields, "releases": [release.to_json() for release in self.releases]}
