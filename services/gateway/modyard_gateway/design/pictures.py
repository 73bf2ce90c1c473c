"""Choosing among a gallery image's sizes, which are the operator's to set. Pages take WebP: a tenth of the bytes."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

_FRAME = 16 / 9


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
    """A browser takes the sizes in a srcset for one picture, so only those nearest to 16:9 are offered."""
    sides = {size: [int(side) for side in size.split("x")] for size in sizes}
    misfit = {size: abs(width / height - _FRAME) for size, (width, height) in sides.items()}
    best = min(misfit.values())
    return sorted({sides[size][0]: size for size in sizes if misfit[size] < best + 0.02}.items())
