"""Draws the landscapes that the sample mods use as screenshots."""

import io
import random

from PIL import Image, ImageColor, ImageDraw, ImageFilter, ImageOps

_WIDTH, _HEIGHT = 1600, 900
_RIDGE_COUNT = 5


def draw_landscape(seed: str, sky: tuple[str, str], land: str) -> bytes:
    """Returns a JPEG of a sun behind ridges that fade into the haze."""
    rng = random.Random(seed)
    picture = ImageOps.colorize(Image.linear_gradient("L").resize((_WIDTH, _HEIGHT)), *sky, whitepoint=170)
    sun = rng.uniform(0.2, 0.8) * _WIDTH, rng.uniform(0.25, 0.4) * _HEIGHT
    # The glow is blurred at a tenth of the size, which is much faster and looks the same.
    glow = Image.new("L", (_WIDTH // 10, _HEIGHT // 10))
    ImageDraw.Draw(glow).circle((sun[0] / 10, sun[1] / 10), 19, 130)
    picture.paste("#fffaf0", mask=glow.filter(ImageFilter.GaussianBlur(9)).resize(picture.size))
    ImageDraw.Draw(picture).circle(sun, 62, "#fffaf0")
    haze, ground = ImageColor.getrgb(sky[1]), ImageColor.getrgb(land)
    for ridge in range(1, _RIDGE_COUNT + 1):
        nearness = ridge / _RIDGE_COUNT
        colour = tuple(round(far + (close - far) * nearness) for far, close in zip(haze, ground, strict=True))
        heights = _ridge_heights(rng, _HEIGHT * (0.42 + 0.42 * nearness), _HEIGHT * (0.17 - 0.08 * nearness))
        outline = [(step * _WIDTH / (len(heights) - 1), height) for step, height in enumerate(heights)]
        ImageDraw.Draw(picture).polygon([*outline, (_WIDTH, _HEIGHT), (0, _HEIGHT)], colour)
    buffer = io.BytesIO()
    picture.filter(ImageFilter.SMOOTH).save(buffer, "JPEG", quality=90)
    return buffer.getvalue()


def _ridge_heights(rng: random.Random, level: float, roughness: float) -> list[float]:
    """Generates a ridge's outline by midpoint displacement."""
    heights = [level + rng.uniform(-roughness, roughness) for _ in range(5)]
    for _ in range(6):
        roughness *= 0.48
        for index in range(len(heights) - 1, 0, -1):
            heights.insert(index, (heights[index - 1] + heights[index]) / 2 + rng.uniform(-roughness, roughness))
    return heights
