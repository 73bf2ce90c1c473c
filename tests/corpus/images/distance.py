"""Measures how much two images differ, on a scale of 0 to 255."""

from itertools import accumulate
from typing import NamedTuple

from PIL import Image, ImageChops, ImageStat


class Distance(NamedTuple):
    """Both values are those of the channel that differs most."""

    mean: float
    p99: float
    """99 in 100 pixels differ by no more than this."""

    def within(self, tolerance: "Distance") -> bool:
        return self.mean <= tolerance.mean and self.p99 <= tolerance.p99


def measure_distance(one: Image.Image, other: Image.Image) -> Distance:
    """Colours are weighted by alpha, because the colour of a transparent pixel is invisible."""
    channels = (picture.convert("RGBA").convert("RGBa").split() for picture in (one, other))
    differences = [ImageChops.difference(*pair) for pair in zip(*channels, strict=True)]
    return Distance(max(ImageStat.Stat(each).mean[0] for each in differences), max(map(_percentile_99, differences)))


def _percentile_99(difference: Image.Image) -> int:
    threshold = 0.99 * difference.width * difference.height
    return next(step for step, count in enumerate(accumulate(difference.histogram())) if count >= threshold)
