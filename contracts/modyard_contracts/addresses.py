"""The public addresses of a mod's files and images: mods writes them, and media and the nodes answer them."""

import re
from collections.abc import Collection
from functools import cache
from typing import Annotated, NamedTuple
from urllib.parse import quote

from pydantic import BeforeValidator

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


def stamp(sha256: str) -> str:
    """The `v` of an address. It changes with the content, so that no cache can answer a link with older bytes."""
    return sha256[:12]


def file_url(slug: str, name: str, version: str, sha256: str, *, replaceable: bool) -> str:
    url = f"/mod-resource/{slug}/{name}.zip?version={quote(version, safe='')}"
    return f"{url}&v={stamp(sha256)}" if replaceable else url


def image_urls(slug: str, name: str, sha256: str, sizes: tuple[Size, ...]) -> dict[str, str]:
    """By size, written like `320x180`."""
    start, end = f"/mod-image/{slug}/{name}-", f".png?v={stamp(sha256)}"
    return {key: f"{start}{middle}{end}" for key, middle in _written(sizes)}


@cache
def _written(sizes: tuple[Size, ...]) -> list[tuple[str, str]]:
    return [(str(size), f"{size.width}-{size.height}") for size in sizes]


def whole_image_url(slug: str, name: str, sha256: str) -> str:
    """Not cropped. It ends in a word, so it is no other image's `<name>-<width>-<height>`."""
    return f"/mod-image/{slug}/{name}-whole.png?v={stamp(sha256)}"


def page_sizes(sizes: Collection[Size]) -> list[Size]:
    """Those nearest to 16:9, narrowest first: a browser takes the sizes in a srcset for one picture."""
    misfit = {size: abs(size.width / size.height - 16 / 9) for size in sizes}
    best = min(misfit.values())
    return sorted({size.width: size for size in sizes if misfit[size] < best + 0.02}.values())


def background_url(slug: str, sha256: str | None) -> str:
    """With no hash, the address at which the portal's default background answers."""
    url = f"/mod-image/{slug}/background.png"
    return f"{url}?v={stamp(sha256)}" if sha256 else url
