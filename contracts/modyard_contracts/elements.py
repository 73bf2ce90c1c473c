"""From `name@version` to a release's files. The store sells, and the nodes send, by the same reading."""

from dataclasses import dataclass
from urllib.parse import quote, unquote, urlencode

from modyard_contracts.access import may_see
from modyard_contracts.mods import FileState, ModState

MAX_ELEMENTS = 200
"""In one purchase or one bundle."""
MAX_ELEMENT_LENGTH = 1000
BUNDLES_PATH = "/api/v1/bundles"


@dataclass(frozen=True)
class Element:
    """Its mod is `copies.find(element.name, enough=element.is_in, or_alias=True)`."""

    name: str
    """An element id or a slug."""
    version: str | None = None
    """None for the default release."""

    @classmethod
    def parse(cls, text: str) -> "Element":
        name, _, version = text.partition("@")
        return cls(name.strip(), unquote(version.strip()) or None)

    @classmethod
    def of(cls, mod: ModState, file: FileState) -> "Element":
        """The release that the file is in, by its present names."""
        return cls(mod.element_id or mod.slug, file.version)

    def __str__(self) -> str:
        if self.version is None:
            return self.name
        version = self.version.replace("%", "%25").replace(",", "%2C").replace("|", "%7C")
        if version[0] in "<>=!":
            version = f"%{ord(version[0]):02X}{version[1:]}"
        return f"{self.name}@{version}"

    def files_in(self, mod: ModState) -> tuple[FileState, ...]:
        """Free or paid, and all of one release. None if the mod is hidden or has no such release."""
        approved = mod.approved if may_see(mod, None) else ()
        if self.version is None:
            return tuple(file for file in approved if file.version == approved[0].version)
        return tuple(file for file in approved if file.goes_by(self.version))

    def is_in(self, mod: ModState) -> bool:
        return bool(self.files_in(mod))


def bundle_url(elements: list[str]) -> str:
    return f"{BUNDLES_PATH}?{urlencode({'element': elements}, doseq=True, safe='@', quote_via=quote)}"
