"""The gateway's settings: the portal's name, logo and colour, and which optional features its pages show."""

from pathlib import Path
from typing import Annotated

from PIL import ImageColor
from pydantic import AfterValidator, Field

from modyard_chassis.settings.base import Settings


def _to_hex_colour(colour: str) -> str:
    try:
        channels = ImageColor.getrgb(colour.strip())[:3]
        return f"#{bytes(channels).hex()}"
    except ValueError:
        raise ValueError(f"'{colour}' is not a colour like #1bd96a, rgb(27, 217, 106) or teal") from None


class GatewaySettings(Settings):
    portal_name: Annotated[str, Field(min_length=1, max_length=60)] = "Modyard"
    logo: Path | None = None
    store: bool = False
    accent_color: Annotated[str, AfterValidator(_to_hex_colour)] = "#e8650f"
