"""Resolves `name@version` to a release's files, in the same way for the store and for the download nodes."""

from dataclasses import dataclass
from typing import Literal
from urllib.parse import quote, unquote, urlencode

from modyard_contracts.access import may_see
from modyard_contracts.mods import FileState, ModState

MAX_ELEMENTS = 200
"""The most elements in one purchase or one bundle."""
MAX_ELEMENT_LENGTH = 1000
BUNDLES_PATH = "/api/v1/bundles"

BundleLayout = Literal["files", "game", "mod"]
"""`files`: the files as they were uploaded. `game`: laid out like the game's folder. `mod`: one release, wrapped."""


@dataclass(frozen=True)
class Element:
    """A reference to a release. Find its mod with `read_model.find(e.name, is_sufficient=e.is_in, or_alias=True)`."""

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
        """Refer to the file's release by the mod's and the release's current names."""
        return cls(mod.element_id or mod.slug, file.version)

    def __str__(self) -> str:
        if self.version is None:
            return self.name
        version = self.version.replace("%", "%25").replace(",", "%2C").replace("|", "%7C")
        if version[0] in "<>=!":
            version = f"%{ord(version[0]):02X}{version[1:]}"
        return f"{self.name}@{version}"

    def files_in(self, mod: ModState) -> tuple[FileState, ...]:
        """Return the release's approved files, free or paid. It is empty if the mod is hidden or lacks the release."""
        approved = mod.approved if may_see(mod, None) else ()
        if self.version is None:
            return tuple(file for file in approved if file.version == approved[0].version)
        return tuple(file for file in approved if file.goes_by(self.version))

    def is_in(self, mod: ModState) -> bool:
        return bool(self.files_in(mod))


def bundle_url(elements: list[str], layout: BundleLayout = "files") -> str:
    url = f"{BUNDLES_PATH}?{urlencode({'element': elements}, doseq=True, safe='@', quote_via=quote)}"
    return url if layout == "files" else f"{url}&layout={layout}"
