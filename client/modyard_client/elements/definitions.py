"""A definition describes an element and its releases. Its JSON is that of the portal's `/api/v1/definitions`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from modyard_formats import requirements

LIST_FIELDS = (*requirements.LISTS, "earlier_versions", "game_versions")


@dataclass(frozen=True)
class ReleaseFile:
    id: str
    name: str
    url: str
    size: int
    sha256: str

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        return cls(str(data["id"]), data["name"], data["url"], int(data["size"]), data["sha256"])

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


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

    def provides_name(self, name: str) -> bool:
        return name.lower() in map(str.lower, self.provides)

    def has_version(self, version: str) -> bool:
        return version in (self.version, self.content_version) or version in self.earlier_versions

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        lists: dict[str, Any] = {name: tuple(map(str, data.get(name) or ())) for name in LIST_FIELDS}
        return cls(
            version=data["version"],
            content_version=data.get("content_version") or data["version"],
            replaceable=bool(data.get("replaceable")),
            price=int(data.get("price") or 0),
            is_bought=data.get("is_bought"),
            files=tuple(map(ReleaseFile.from_json, data.get("files") or ())),
            **lists,
        )

    def to_json(self) -> dict[str, Any]:
        return {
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

    def has_name(self, name: str) -> bool:
        """Compares with the id and the slug, in any letter case, as the portal does."""
        return name.lower() in (self.id.lower(), self.slug)

    def satisfies(self, alternative: requirements.Alternative, release: Release) -> bool:
        """Whether this release of the element satisfies one alternative of a requirement."""
        return requirements.satisfies(
            alternative,
            element_id=self.id,
            slug=self.slug,
            content_version=release.content_version,
            version_names=(release.version, *release.earlier_versions),
            provides=release.provides,
        )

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
        )

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "releases": [release.to_json() for release in self.releases]}
