"""Choosing among a gallery image's sizes, which are the operator's to set. Pages take WebP: a tenth of the bytes."""

from collections.abc import Mapping
from typing import Any


def at_width(image: Mapping[str, Any], width: int) -> str:
    """The smallest size that is at least so wide, else the largest."""
    sizes = _by_width(image)
    return sizes[min((each for each in sizes if each >= width), default=max(sizes))]


def srcset(image: Mapping[str, Any]) -> str:
    return ", ".join(f"{url} {width}w" for width, url in _by_width(image).items())


def _by_width(image: Mapping[str, Any]) -> dict[int, str]:
    return {int(size.partition("x")[0]): url.replace(".png?", ".webp?") for size, url in image["urls"].items()}
