"""The types of the name and colour settings, which more than one service reads."""

from typing import Annotated

from pydantic import AfterValidator, Field

DEFAULT_PORTAL_NAME = "Modyard"
DEFAULT_ACCENT_COLOR = "#e8650f"
MAX_PORTAL_NAME = 60


def _to_hex_colour(colour: str) -> str:
    if colour == DEFAULT_ACCENT_COLOR:  # Most services can then start without Pillow.
        return colour
    from PIL import ImageColor

    try:
        channels = ImageColor.getrgb(colour.strip())[:3]
        return f"#{bytes(channels).hex()}"
    except ValueError:
        raise ValueError(f"'{colour}' is not a colour like #1bd96a, rgb(27, 217, 106) or teal") from None


AccentColor = Annotated[str, Field(max_length=100), AfterValidator(_to_hex_colour)]
