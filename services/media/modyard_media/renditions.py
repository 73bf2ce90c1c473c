"""A rendition is one image in one size and format. This module maps the file name in a URL to a rendition."""

import re
from dataclasses import dataclass

from modyard_contracts.addresses import Size, page_sizes, stamp
from modyard_contracts.mods import ModState

SCREEN_SIZE = Size(2560, 1440)
"""`background.webp` and uncropped gallery images are scaled down to fit within this size."""
_CARD_WIDTHS = (320, 640)
"""The widths that a browser picks from the srcset of a mod's card, on an ordinary and on a high-density screen."""

_GALLERY_FILENAME = re.compile(r"([A-Za-z0-9._-]+)-(?:([1-9][0-9]{0,3})-([1-9][0-9]{0,3})|whole)\.(png|webp)")


@dataclass(frozen=True)
class Master:
    """The stored PNG from which all renditions of an image are made."""

    sha256: str
    blob: str | None
    """None for the portal's default background."""


@dataclass(frozen=True)
class Rendition:
    master: Master
    extension: str
    size: Size | None
    """None for the master itself."""
    crop: bool = False

    @property
    def stamp(self) -> str:
        return stamp(self.master.sha256)

    @property
    def key(self) -> str:
        return f"{self.master.sha256}-{self.size or 'master'}{'' if self.crop else '-whole'}.{self.extension}"


@dataclass(frozen=True)
class RenditionResolver:
    """Resolves file names, given the sizes and the default background that the operator has configured."""

    sizes: tuple[Size, ...]
    default_background: Master | None

    def is_valid_filename(self, filename: str) -> bool:
        """Whether the name has a known form and a configured size. This needs no lookup of the mod."""
        match = _GALLERY_FILENAME.fullmatch(filename)
        if match is None:
            return _is_background(filename)
        return match[2] is None or (int(match[2]), int(match[3])) in self.sizes

    def resolve(self, mod: ModState, filename: str) -> Rendition | None:
        if _is_background(filename):
            master = Master(mod.background.sha256, mod.background.blob) if mod.background else self.default_background
            extension = filename.partition(".")[2]
            return Rendition(master, extension, SCREEN_SIZE if extension == "webp" else None) if master else None
        match = _GALLERY_FILENAME.fullmatch(filename)
        if not match or not self.is_valid_filename(filename):
            return None
        size = Size(int(match[2]), int(match[3])) if match[2] else None
        image = next((image for image in mod.images if image.name == match[1]), None)
        return Rendition(Master(image.sha256, image.blob), match[4], size or SCREEN_SIZE, bool(size)) if image else None

    def cover_filenames(self, mod: ModState) -> set[str]:
        """The file names under which lists of mods request this mod's cover."""
        sizes = page_sizes(self.sizes)
        chosen = {next((size for size in sizes if size.width >= width), sizes[-1]) for width in _CARD_WIDTHS}
        return {f"{cover.name}-{size.width}-{size.height}.webp" for cover in mod.images[:1] for size in chosen}


def _is_background(filename: str) -> bool:
    return filename in ("background.png", "background.webp")
