"""The picture that authors paint their background over. Its measures are those of `.backdrop` in the style sheets."""

import io
from functools import cache

from PIL import Image, ImageDraw, ImageFont

WIDTH, HEIGHT = 1920, 1080
BAND_HEIGHT = 512
"""How much of the picture a window of `WIDTH` shows."""
BAND_TOP = (HEIGHT - BAND_HEIGHT) // 2
PANEL_WIDTH, PANEL_OFFSET = 1248, 176
"""The page's content, and how far below the band's top it begins."""
_FADE_FROM = 0.35

_UNSEEN, _SEEN, _PANEL, _INK, _LIGHT_INK = "#2b2f38", "#7cdba3", "#f6f4f0", "#1c1b19", "#eeeff2"


@cache
def background_template() -> bytes:
    picture = Image.new("RGB", (WIDTH, HEIGHT), _UNSEEN)
    band_bottom, fade_top = BAND_TOP + BAND_HEIGHT, BAND_TOP + round(BAND_HEIGHT * _FADE_FROM)
    picture.paste(_SEEN, (0, BAND_TOP, WIDTH, band_bottom))
    picture.paste(_UNSEEN, (0, fade_top), Image.linear_gradient("L").resize((WIDTH, band_bottom - fade_top)))
    pen = ImageDraw.Draw(picture)
    margin, panel_top = (WIDTH - PANEL_WIDTH) // 2, BAND_TOP + PANEL_OFFSET
    pen.rounded_rectangle((margin, panel_top, WIDTH - margin, band_bottom), 16, _PANEL)

    def write(text: str, x: int, y: int, ink: str, size: int = 30) -> None:
        pen.text((x, y), text, ink, ImageFont.load_default(size), anchor="mm")

    middle = WIDTH // 2
    write("In full view: put your subject here", middle, BAND_TOP + PANEL_OFFSET // 2, _INK, 44)
    write("Covered by the mod's title and text", middle, (panel_top + band_bottom) // 2, _INK, 44)
    for x in (margin // 2, WIDTH - margin // 2):
        write("Fades out", x, fade_top + 40, _INK)
    write("Cut off in wide windows; narrow ones show this and cut off the sides", middle, BAND_TOP // 2, _LIGHT_INK)
    write(f"{WIDTH} x {HEIGHT}, as seen in a window {WIDTH} wide", middle, (band_bottom + HEIGHT) // 2, _LIGHT_INK)
    encoded = io.BytesIO()
    picture.save(encoded, "PNG")
    return encoded.getvalue()
