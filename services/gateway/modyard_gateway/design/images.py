"""Choosing among a gallery image's sizes, which are the operator's to set. Pages take WebP: a tenth of the bytes."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from modyard_contracts.addresses import Size, page_sizes


def at_width(image: Mapping[str, Any], width: int) -> str:
    """The smallest size that is at least so wide, else the largest."""
    return webp(_png_at_width(image, width))


def srcset(image: Mapping[str, Any]) -> str:
    urls = image["urls"]
    return webp(", ".join([f"{urls[size]} {width}w" for width, size in _of_one_shape(tuple(urls))]))


def webp(address: str) -> str:
    return address.replace(".png?", ".webp?") if "?" in address else address.removesuffix(".png") + ".webp"


def preview_image(mod: Mapping[str, Any]) -> str | None:
    """For link previews, as PNG: not every site that makes them reads WebP."""
    if mod["cover"]:
        return _png_at_width(mod["cover"], 1200)
    return mod["background_url"] if mod.get("background") else None


def _png_at_width(image: Mapping[str, Any], width: int) -> str:
    sizes = _of_one_shape(tuple(image["urls"]))
    return str(image["urls"][next((size for wide, size in sizes if wide >= width), sizes[-1][1])])


@lru_cache(maxsize=8)
def _of_one_shape(sizes: tuple[str, ...]) -> list[tuple[int, str]]:
    return [(size.width, str(size)) for size in page_sizes([Size(*map(int, size.split("x"))) for size in sizes])]
