"""The keys of meta.yml that mody uses. They include those that identify the element, which the portal ignores."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import yaml

from modyard_client.elements.definitions import LIST_FIELDS, Definition, Release
from modyard_formats.archives import Archive
from modyard_formats.errors import ManifestError
from modyard_formats.manifests.meta_yml import Fields, read_archive_meta, read_meta
from modyard_formats.versions import REPLACEABLE, UNVERSIONED, guess_channel


@dataclass(frozen=True)
class ElementMeta:
    """Each field is a key of meta.yml, and may be missing from the file."""

    id: str = ""
    slug: str = ""
    title: str = ""
    summary: str = ""
    version: str = ""
    content_version: str = ""
    earlier_versions: tuple[str, ...] = ()
    game_versions: tuple[str, ...] = ()
    dependencies: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    provides: tuple[str, ...] = ()

    @classmethod
    def from_fields(cls, values: Fields) -> Self:
        frozen: dict[str, Any] = {key: tuple(value) if key in LIST_FIELDS else value for key, value in values.items()}
        return cls(**frozen)

    @classmethod
    def from_release(cls, definition: Definition, release: Release) -> Self:
        content_version = "" if release.content_version == release.version else release.content_version
        lists = {name: getattr(release, name) for name in LIST_FIELDS}
        return cls(definition.id, definition.slug, definition.title, "", release.version, content_version, **lists)

    def to_definition(self, location: Path | None = None) -> Definition:
        version = self.version or UNVERSIONED
        lists = {name: getattr(self, name) for name in LIST_FIELDS}
        release = Release(
            version,
            self.content_version or version,
            replaceable=version in REPLACEABLE,
            location=location,
            channel=guess_channel(version),
            **lists,
        )
        return Definition(self.id, self.slug, self.title or self.id, self.summary, version, (release,))


_KEYS = tuple(field.name for field in fields(ElementMeta))


def read_local_meta(source: bytes | Archive) -> ElementMeta | None:
    """Reads the meta.yml of a folder or a zip on this machine. Returns None if there is none that counts."""
    if isinstance(source, bytes):
        values = read_meta(source, _KEYS, strict=False)
    else:
        values = read_archive_meta(source, _KEYS, strict=False)
    return None if values is None else ElementMeta.from_fields(values)


def read_meta_to_publish(archive: Archive) -> ElementMeta:
    """Raises ManifestError for a meta.yml that the portal would refuse, and ignores one that it would ignore."""
    portal_values = read_archive_meta(archive)
    try:
        return ElementMeta.from_fields(read_archive_meta(archive, _KEYS) or {})
    except ManifestError:
        if portal_values:
            raise
        return ElementMeta()  # The file is another tool's, which happens to have a key such as `title`.


def write_meta(meta: ElementMeta) -> bytes:
    values = {name: list(value) if name in LIST_FIELDS else value for name, value in vars(meta).items() if value}
    return yaml.safe_dump(values, sort_keys=False, allow_unicode=True, encoding="utf-8", width=1000)
