"""Generates SVG covers of stacked crates for mods and games without an image. Each always gets the same cover."""

from random import Random
from zlib import crc32

_HUES = (14, 32, 44, 96, 150, 172, 194, 212, 232, 262, 296, 342)
_COVER_COUNT = 60
_HALF_WIDTH, _HALF_DEPTH, _HEIGHT = 42, 21, 46


def get_generated_cover(mod_id: str) -> str:
    """Return the name of the static file that is this mod's cover."""
    return f"covers/{int(mod_id[-8:], 16) % _COVER_COUNT}.svg"


def get_game_cover(slug: str) -> str:
    return f"covers/{crc32(slug.encode()) % _COVER_COUNT}.svg"


def get_generated_icon(mod_id: str) -> str:
    """Return the name of the static file that is this mod's icon. It has the colour of the mod's cover."""
    return f"covers/icon-{int(mod_id[-8:], 16) % len(_HUES)}.svg"


def generate_covers() -> dict[str, bytes]:
    covers = {f"covers/{number}.svg": _draw_cover(number).encode() for number in range(_COVER_COUNT)}
    return covers | {f"covers/icon-{number}.svg": _draw_icon(hue).encode() for number, hue in enumerate(_HUES)}


def _draw_icon(hue: int) -> str:
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-72 -28 144 144">'
        f'<path d="M-72-28h144v144H-72z" fill="hsl({hue},46%,26%)"/>{_draw_crate("a", hue, 62, 60)}</svg>'
    )


def _draw_cover(number: int) -> str:
    hue, rng = _HUES[number % len(_HUES)], Random(number)
    crates = []
    for row in range(3):  # Draw from back to front, so that nearer crates hide farther ones.
        for column in range(3):
            tallest = 3 - (row + column + 1) // 2
            for level in range(rng.randint(1 if row + column < 3 else 0, tallest)):
                x = 320 + (column - row) * _HALF_WIDTH
                y = 196 + (column + row) * _HALF_DEPTH - (level + 1) * _HEIGHT
                crates.append(f'<use href="#{rng.choice("aaabbc")}" x="{x}" y="{y}"/>')
    crate_shapes = (
        _draw_crate("a", hue, 62, 56) + _draw_crate("b", hue + 22, 70, 66) + _draw_crate("c", hue + 30, 55, 85)
    )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 360"><defs>'
        f'<radialGradient id="sky" r=".75"><stop stop-color="hsl({hue},48%,36%)"/>'
        f'<stop offset="1" stop-color="hsl({(hue - 16) % 360},50%,15%)"/></radialGradient>'
        '<pattern id="floor" x="320" y="196" width="84" height="42" patternUnits="userSpaceOnUse">'
        f'<path d="M0 0l84 42M84 0L0 42" stroke="#fff" opacity=".09"/></pattern>{crate_shapes}</defs>'
        '<path d="M0 0h640v360H0z" fill="url(#sky)"/><path d="M0 0h640v360H0z" fill="url(#floor)"/>'
        f'<path d="M320 175l168 84-168 84-168-84z" opacity=".18"/>{"".join(crates)}</svg>'
    )


def _draw_crate(name: str, hue: int, saturation: int, lightness: int) -> str:
    w, d, h = _HALF_WIDTH, _HALF_DEPTH, _HEIGHT
    faces = (
        (f"M0 0l{w} {d}-{w} {d}-{w}-{d}z", 10),
        (f"M-{w} {d}l{w} {d}v{h}l-{w}-{d}z", -4),
        (f"M{w} {d}l-{w} {d}v{h}l{w}-{d}z", -18),
    )
    paths = "".join(
        f'<path d="{path_data}" fill="hsl({hue % 360},{saturation}%,{lightness + shade}%)"/>'
        for path_data, shade in faces
    )
    return f'<g id="{name}" stroke="#000" stroke-opacity=".14" stroke-linejoin="round">{paths}</g>'
