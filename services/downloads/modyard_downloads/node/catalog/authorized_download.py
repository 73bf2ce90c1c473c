"""A file that the caller may download, and the headers with which it is sent."""

from dataclasses import dataclass
from urllib.parse import quote, urlencode

from modyard_contracts.addresses import stamp
from modyard_contracts.mods import FileState, ModState
from modyard_formats.file_types import get_media_type

_PINNED_CACHE_CONTROL = "public, max-age=3600"
"""A pinned version's bytes never change, but the file can be withdrawn, so caches must not keep it for long."""


@dataclass(frozen=True)
class AuthorizedDownload:
    mod: ModState
    file: FileState
    version: str | None
    """None unless the URL names a version."""
    grant: str | None = None
    """Set for a hidden or paid file."""
    bought: bool = False

    @property
    def is_counted(self) -> bool:
        return self.grant is None or self.bought

    @property
    def remote_path(self) -> str:
        """The path and query for another node. The stamp makes a node that does not know the file yet ask mods."""
        params = {"version": self.version, "v": stamp(self.file.sha256), "grant": self.grant}
        query = urlencode({name: value for name, value in params.items() if value}, quote_via=quote)
        # A remote node may run an older version, which knows a file of any type only as `<name>.zip`.
        return f"/mod-resource/{quote(self.mod.slug)}/{self.file.name}.zip?{query}"

    @property
    def etag(self) -> str:
        return f'"{self.file.sha256}"'

    @property
    def media_type(self) -> str:
        return get_media_type(self.file.extension)

    @property
    def headers(self) -> dict[str, str]:
        cache_control = _PINNED_CACHE_CONTROL if self.version and not self.file.replaceable else "no-cache"
        return {
            "ETag": self.etag,
            "Cache-Control": cache_control if self.grant is None else "private, no-store",
            "Content-Disposition": f'attachment; filename="{self.file.filename}"',
        }
