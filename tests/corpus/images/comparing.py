"""How far apart two pictures are, in steps of 255."""

from itertools import accumulate
from typing import NamedTuple

from PIL import Image, ImageChops, ImageStat


class Distance(NamedTuple):
    """Each is that of the worst channel."""

    mean: float
    most: float
    """99 in 100 pixels differ by no more than this."""

    def within(self, tolerance: "Distance") -> bool:
        return self.mean <= tolerance.mean and self.most <= tolerance.most


def distance(one: Image.Image, other: Image.Image) -> Distance:
    """Colours are weighted by alpha, since nobody sees those of a transparent pixel."""
    channels = (picture.convert("RGBA").convert("RGBa").split() for picture in (one, other))
    differences = [ImageChops.difference(*pair) for pair in zip(*channels, strict=True)]
    return Distance(max(ImageStat.Stat(each).mean[0] for each in differences), max(map(_most, differences)))


def _most(difference: Image.Image) -> int:
    enough = 0.99 * difference.width * difference.height
    return next(step for step, count in enumerate(accumulate(difference.histogram())) if count >= enough)
