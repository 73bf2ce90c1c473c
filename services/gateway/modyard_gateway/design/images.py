"""Chooses among the sizes of a gallery image, which the operator configures.

Pages use WebP, which takes about a tenth of the bytes of PNG.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from modyard_contracts.addresses import Size, page_sizes


def get_image_url(image: Mapping[str, Any], width: int) -> str:
    """Return the URL of the smallest size that is at least `width` wide, or else of the largest size."""
    return to_webp_url(get_png_url(image, width))


def build_srcset(image: Mapping[str, Any]) -> str:
    urls = image["urls"]
    return to_webp_url(", ".join([f"{urls[size]} {width}w" for width, size in _get_page_sizes(tuple(urls))]))


def to_webp_url(url: str) -> str:
    return url.replace(".png?", ".webp?") if "?" in url else url.removesuffix(".png") + ".webp"


def get_preview_image(mod: Mapping[str, Any]) -> str | None:
    """Return the image for link previews. It is a PNG, because some sites that show previews cannot read WebP."""
    if mod["cover"]:
        return get_png_url(mod["cover"], 1200)
    if mod["icon"]:
        return str(mod["icon"]["urls"]["256x256"])
    return mod["background_url"] if mod.get("background") else None


def get_png_url(image: Mapping[str, Any], width: int) -> str:
    sizes = _get_page_sizes(tuple(image["urls"]))
    return str(image["urls"][next((size for size_width, size in sizes if size_width >= width), sizes[-1][1])])


@lru_cache(maxsize=8)
def _get_page_sizes(sizes: tuple[str, ...]) -> list[tuple[int, str]]:
    return [(size.width, str(size)) for size in page_sizes([Size(*map(int, size.split("x"))) for size in sizes])]
