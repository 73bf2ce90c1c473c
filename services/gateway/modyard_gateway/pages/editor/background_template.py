"""Draws the template image that authors design their background on. Its sizes match `.backdrop` in the CSS."""

import io
from functools import cache

from PIL import Image, ImageDraw, ImageFont

WIDTH, HEIGHT = 1920, 1080
BAND_HEIGHT = 512
"""The height of the part of the image that is visible in a window `WIDTH` pixels wide."""
BAND_TOP = (HEIGHT - BAND_HEIGHT) // 2
PANEL_WIDTH, PANEL_OFFSET = 1248, 176
"""The width of the page's content, and its distance from the top of the visible band."""
_FADE_FROM = 0.35

_HIDDEN_COLOUR = "#2b2f38"
_VISIBLE_COLOUR = "#7cdba3"
_PANEL_COLOUR = "#f6f4f0"
_DARK_TEXT = "#1c1b19"
_LIGHT_TEXT = "#eeeff2"


@cache
def draw_background_template() -> bytes:
    image = Image.new("RGB", (WIDTH, HEIGHT), _HIDDEN_COLOUR)
    band_bottom, fade_top = BAND_TOP + BAND_HEIGHT, BAND_TOP + round(BAND_HEIGHT * _FADE_FROM)
    image.paste(_VISIBLE_COLOUR, (0, BAND_TOP, WIDTH, band_bottom))
    image.paste(_HIDDEN_COLOUR, (0, fade_top), Image.linear_gradient("L").resize((WIDTH, band_bottom - fade_top)))
    draw = ImageDraw.Draw(image)
    margin, panel_top = (WIDTH - PANEL_WIDTH) // 2, BAND_TOP + PANEL_OFFSET
    draw.rounded_rectangle((margin, panel_top, WIDTH - margin, band_bottom), 16, _PANEL_COLOUR)

    def draw_label(text: str, x: int, y: int, colour: str, size: int = 30) -> None:
        draw.text((x, y), text, colour, ImageFont.load_default(size), anchor="mm")

    middle = WIDTH // 2
    draw_label("Fully visible: put your subject here", middle, BAND_TOP + PANEL_OFFSET // 2, _DARK_TEXT, 44)
    draw_label("Covered by the mod's title and text", middle, (panel_top + band_bottom) // 2, _DARK_TEXT, 44)
    for x in (margin // 2, WIDTH - margin // 2):
        draw_label("Fades out", x, fade_top + 40, _DARK_TEXT)
    draw_label(
        "Cut off in wide windows; narrow ones show this and cut off the sides", middle, BAND_TOP // 2, _LIGHT_TEXT
    )
    draw_label(
        f"{WIDTH} x {HEIGHT}, as seen in a window {WIDTH} wide", middle, (band_bottom + HEIGHT) // 2, _LIGHT_TEXT
    )
    encoded = io.BytesIO()
    image.save(encoded, "PNG")
    return encoded.getvalue()
