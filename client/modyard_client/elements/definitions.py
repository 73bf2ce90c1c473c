"""What is known of an element without downloading it, in the JSON of the portal's `/api/v1/definitions`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

RELATIONS = ("dependencies", "optional", "conflicts", "provides")
_LISTS = (*RELATIONS, "earlier_versions", "game_versions")


@dataclass(frozen=True)
class File:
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
    is_bought: bool | None = None  # None unless the portal has just told a signed-in user
    dependencies: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    provides: tuple[str, ...] = ()
    game_versions: tuple[str, ...] = ()
    files: tuple[File, ...] = ()
    location: Path | None = None  # a local library's folder or zip that holds this release

    def does_provide(self, name: str) -> bool:
        return name.lower() in map(str.lower, self.provides)

    def is_called(self, version: str) -> bool:
        return version in (self.version, self.content_version) or version in self.earlier_versions

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        lists: dict[str, Any] = {name: tuple(map(str, data.get(name) or ())) for name in _LISTS}
        return cls(
            version=data["version"],
            content_version=data.get("content_version") or data["version"],
            replaceable=bool(data.get("replaceable")),
            price=int(data.get("price") or 0),
            is_bought=data.get("is_bought"),
            files=tuple(map(File.from_json, data.get("files") or ())),
            **lists,
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "version": self.version,
            "content_version": self.content_version,
            "replaceable": self.replaceable,
            "price": self.price,
            **({} if self.is_bought is None else {"is_bought": self.is_bought}),
            **{name: list(getattr(self, name)) for name in _LISTS},
            "files": [file.to_json() for file in self.files],
        }


@dataclass(frozen=True)
class Definition:
    id: str
    slug: str = ""
    title: str = ""
    summary: str = ""
    default_version: str | None = None
    releases: tuple[Release, ...] = ()  # newest first

    def is_called(self, name: str) -> bool:
        """By id or slug, in any letter case, as on the portal."""
        return name.lower() in (self.id.lower(), self.slug)

    def release(self, version: str | None) -> Release | None:
        """The release that is, or once was, called `version`."""
        named = [release for release in self.releases if version and release.is_called(version)]
        return min(named, key=lambda release: release.version != version, default=None)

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
