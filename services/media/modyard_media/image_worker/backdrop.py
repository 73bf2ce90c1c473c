"""Paints the built-in background: ranges of hills at dusk, dim enough to lie behind text."""

import math

import pyvips

from modyard_media.image_worker.renderer import save_png

_WIDTH, _HEIGHT = 1920, 1080
_ZENITH, _HORIZON, _GLOW = (16, 22, 38), (52, 72, 96), (70, 44, 16)
_FARTHEST, _NEAREST = (50, 68, 92), (13, 18, 30)
_RANGES = 5


def paint(target: str) -> None:
    x = pyvips.Image.xyz(_WIDTH, 1)[0] / _WIDTH
    y = pyvips.Image.xyz(1, _HEIGHT)[1] / _HEIGHT
    sky = _repeat_column(
        y**1.4 * [1.7 * (low - high) for low, high in zip(_HORIZON, _ZENITH, strict=True)] + list(_ZENITH)
    )
    glow = _repeat_row((((x - 0.7) / 0.34) ** 2 * -1).exp()) * _repeat_column((((y - 0.56) / 0.24) ** 2 * -1).exp())
    picture = sky + glow * list(_GLOW)
    for n in range(_RANGES):
        nearness = n / (_RANGES - 1)
        ridge = _repeat_row(_ridge(x, n) * (0.8 + 0.5 * nearness) + 0.54 + 0.085 * n)
        cover = ((_repeat_column(y) - ridge) * (_HEIGHT * 255 / 1.5)).cast(
            "uchar"
        )  # This softens the edge over 1.5 pixels.
        colour = [far + (near - far) * nearness for far, near in zip(_FARTHEST, _NEAREST, strict=True)]
        picture = cover.ifthenelse(glow * [part * 0.3 * (1 - nearness) for part in _GLOW] + colour, picture, blend=True)
    save_png(picture.rint().cast("uchar").copy(interpretation="srgb"), target)


def _ridge(x: pyvips.Image, seed: int) -> pyvips.Image:
    waves = [
        (x * (400 * 2.1**octave) + math.degrees((seed + 1) * (2.4 + 1.7 * octave))).sin() * (0.034 / 2.3**octave)
        for octave in range(5)
    ]
    return sum(waves[1:], waves[0])


def _repeat_row(row: pyvips.Image) -> pyvips.Image:
    return row.copy_memory().zoom(1, _HEIGHT)


def _repeat_column(column: pyvips.Image) -> pyvips.Image:
    return column.copy_memory().zoom(_WIDTH, 1)
