"""Which picture, at which size, a file name in a mod's address stands for."""

import re
from dataclasses import dataclass

from modyard_contracts.addresses import Size, stamp
from modyard_contracts.mods import ModState

PAGE_BACKGROUND = Size(2560, 1440)
"""`background.webp` fits within this."""

_GALLERY = re.compile(r"([A-Za-z0-9._-]+)-([1-9][0-9]{0,3})-([1-9][0-9]{0,3})\.(png|webp)")


@dataclass(frozen=True)
class Master:
    sha256: str
    blob: str | None
    """None for the portal's default background."""


@dataclass(frozen=True)
class Rendition:
    master: Master
    extension: str
    size: Size | None
    """None for a background, which is shown whole."""

    @property
    def stamp(self) -> str:
        return stamp(self.master.sha256)

    @property
    def key(self) -> str:
        return f"{self.master.sha256}-{self.size or 'whole'}.{self.extension}"


@dataclass(frozen=True)
class Offer:
    """What the operator has chosen to serve."""

    sizes: tuple[Size, ...]
    default_background: Master | None

    def could_have(self, filename: str) -> bool:
        """Whether any mod at all could have such a file."""
        match = _GALLERY.fullmatch(filename)
        return (int(match[2]), int(match[3])) in self.sizes if match else _is_background(filename)

    def rendition(self, mod: ModState, filename: str) -> Rendition | None:
        if _is_background(filename):
            master = Master(mod.background.sha256, mod.background.blob) if mod.background else self.default_background
            return Rendition(master, filename.partition(".")[2], None) if master else None
        match = _GALLERY.fullmatch(filename)
        if not match or (size := Size(int(match[2]), int(match[3]))) not in self.sizes:
            return None
        image = next((image for image in mod.images if image.name == match[1]), None)
        return Rendition(Master(image.sha256, image.blob), match[4], size) if image else None


def _is_background(filename: str) -> bool:
    return filename in ("background.png", "background.webp")
