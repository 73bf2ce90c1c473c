"""A rendition is one image in one size and format. This module maps the file name in a URL to a rendition."""

import re
from dataclasses import dataclass
from typing import Literal

from modyard_contracts.addresses import ICON_SIDES, Size, page_sizes, stamp
from modyard_contracts.mods import ModState

SCREEN_SIZE = Size(2560, 1440)
"""`background.webp` and uncropped gallery images are scaled down to fit within this size."""
_CARD_WIDTHS = (320, 640)
"""The widths that a browser picks from the srcset of a mod's card, on an ordinary and on a high-density screen."""

_RENDERER_VERSION = 1
"""Raise this when the same master is rendered differently. Both caches then drop what was rendered before."""

Fit = Literal["crop", "shrink", "pad"]
"""Fill the size from the middle; fit inside it without enlarging; or fit inside it and leave the rest transparent."""

_ICON_FILENAMES = {f"icon-{side}.{extension}": side for side in ICON_SIDES for extension in ("png", "webp")}
_GALLERY_FILENAME = re.compile(r"([A-Za-z0-9._-]+)-(?:([1-9][0-9]{0,3})-([1-9][0-9]{0,3})|(whole|still))\.(png|webp)")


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
    fit: Fit = "shrink"
    may_move: bool = False
    """If true and the master has an animation, the rendition is that animation."""

    @property
    def stamp(self) -> str:
        return stamp(self.master.sha256)

    @property
    def key(self) -> str:
        shape = "moving" if self.may_move else self.fit
        return f"{self.master.sha256}-{self.size or 'master'}-{shape}-v{_RENDERER_VERSION}.{self.extension}"


def get_file_time(sha256: str) -> int:
    """Return the modification time for the cached files of a master, given the start of its hash.

    nginx builds its ETag from the size and the modification time in whole seconds. The real time could be the same for
    an image and its replacement. This one also shows which version of the renderer made a file.
    """
    return int(sha256[:7], 16) + _RENDERER_VERSION


@dataclass(frozen=True)
class RenditionResolver:
    """Resolves file names, given the sizes and the default background that the operator has configured."""

    sizes: tuple[Size, ...]
    default_background: Master | None

    def is_valid_filename(self, filename: str) -> bool:
        """Whether the name has a known form and a configured size. This needs no lookup of the mod."""
        match = _GALLERY_FILENAME.fullmatch(filename)
        if match is None:
            return _is_background(filename) or filename in _ICON_FILENAMES
        return match[2] is None or (int(match[2]), int(match[3])) in self.sizes

    def resolve(self, mod: ModState, filename: str) -> Rendition | None:
        if _is_background(filename):
            master = Master(mod.background.sha256, mod.background.blob) if mod.background else self.default_background
            extension = filename.partition(".")[2]
            return Rendition(master, extension, SCREEN_SIZE if extension == "webp" else None) if master else None
        if (side := _ICON_FILENAMES.get(filename)) and mod.icon:
            return Rendition(
                Master(mod.icon.sha256, mod.icon.blob), filename.partition(".")[2], Size(side, side), "pad"
            )
        match = _GALLERY_FILENAME.fullmatch(filename)
        if not match or not self.is_valid_filename(filename):
            return None
        image = next((image for image in mod.images if image.name == match[1]), None)
        if image is None:
            return None
        master, extension = Master(image.sha256, image.blob), match[5]
        if match[2]:
            return Rendition(master, extension, Size(int(match[2]), int(match[3])), "crop")
        return Rendition(master, extension, SCREEN_SIZE, may_move=match[4] == "whole" and extension == "webp")

    def cover_filenames(self, mod: ModState) -> set[str]:
        """The file names under which lists of mods request this mod's cover."""
        sizes = page_sizes(self.sizes)
        chosen = {next((size for size in sizes if size.width >= width), sizes[-1]) for width in _CARD_WIDTHS}
        return {f"{cover.name}-{size.width}-{size.height}.webp" for cover in mod.images[:1] for size in chosen}


def _is_background(filename: str) -> bool:
    return filename in ("background.png", "background.webp")
