"""The public URLs of a mod's files and images. The mods service writes them; media and the nodes serve them."""

import re
from collections.abc import Collection
from functools import cache
from typing import Annotated, NamedTuple
from urllib.parse import quote

from pydantic import BeforeValidator

from modyard_formats.file_types import build_filename

MAX_IMAGE_SIDE = 4096


class Size(NamedTuple):
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"


def _parse_sizes(value: object) -> object:
    if not isinstance(value, str):
        return value
    sizes = []
    for word in value.replace(",", " ").split():
        match = re.fullmatch(r"([1-9][0-9]*)x([1-9][0-9]*)", word)
        if not match or max(int(match[1]), int(match[2])) > MAX_IMAGE_SIDE:
            raise ValueError(f"'{word}' is not a size like 320x180, with at most {MAX_IMAGE_SIDE} a side")
        sizes.append(Size(int(match[1]), int(match[2])))
    if not sizes:
        raise ValueError("give at least one size, like 320x180")
    return sorted(set(sizes))


ImageSizes = Annotated[tuple[Size, ...], BeforeValidator(_parse_sizes)]
DEFAULT_IMAGE_SIZES = (Size(160, 90), Size(320, 180), Size(640, 360), Size(1280, 720), Size(1920, 1080))
ICON_SIDES = (64, 128, 256)


def stamp(sha256: str) -> str:
    """The `v` parameter of a URL. It changes with the content, so a cache cannot serve older bytes for a new link."""
    return sha256[:12]


def file_url(slug: str, name: str, version: str, sha256: str, *, replaceable: bool, extension: str = "zip") -> str:
    url = f"/mod-resource/{slug}/{build_filename(name, extension)}?version={quote(version, safe='')}"
    return f"{url}&v={stamp(sha256)}" if replaceable else url


def image_urls(slug: str, name: str, sha256: str, sizes: tuple[Size, ...]) -> dict[str, str]:
    """Return the image's URL for each size, keyed like `320x180`."""
    start, end = f"/mod-image/{slug}/{name}-", f".png?v={stamp(sha256)}"
    return {key: f"{start}{middle}{end}" for key, middle in _size_labels(sizes)}


@cache
def _size_labels(sizes: tuple[Size, ...]) -> list[tuple[str, str]]:
    return [(str(size), f"{size.width}-{size.height}") for size in sizes]


def whole_image_url(slug: str, name: str, sha256: str) -> str:
    """The uncropped image. The URL ends in a word, so it cannot collide with a `<name>-<width>-<height>` URL."""
    return f"/mod-image/{slug}/{name}-whole.png?v={stamp(sha256)}"


def icon_urls(slug: str, sha256: str) -> dict[str, str]:
    """Return the icon's URLs, keyed like `64x64`. Each names one side, so it cannot clash with a gallery image's."""
    return {f"{side}x{side}": f"/mod-image/{slug}/icon-{side}.png?v={stamp(sha256)}" for side in ICON_SIDES}


def avatar_url(username: str, sha256: str | None = None) -> str:
    """The URL always answers with a picture. With a hash, it changes when the avatar does."""
    url = f"/avatars/{quote(username, safe='')}"
    return f"{url}?v={stamp(sha256)}" if sha256 else url


def page_sizes(sizes: Collection[Size]) -> list[Size]:
    """Return the sizes closest to 16:9, narrowest first. All the sizes in a srcset must have the same shape."""
    ratio_error = {size: abs(size.width / size.height - 16 / 9) for size in sizes}
    best = min(ratio_error.values())
    return sorted({size.width: size for size in sizes if ratio_error[size] < best + 0.02}.values())


def background_url(slug: str, sha256: str | None) -> str:
    """Without a hash, this is the URL that serves the portal's default background."""
    url = f"/mod-image/{slug}/background.png"
    return f"{url}?v={stamp(sha256)}" if sha256 else url
