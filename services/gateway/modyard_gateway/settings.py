"""The gateway's settings: the portal's name, logo and colour, and which optional features its pages show."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from modyard_chassis.settings.base import Settings
from modyard_chassis.settings.branding import DEFAULT_ACCENT_COLOR, DEFAULT_PORTAL_NAME, MAX_PORTAL_NAME, AccentColor


class GatewaySettings(Settings):
    portal_name: Annotated[str, Field(min_length=1, max_length=MAX_PORTAL_NAME)] = DEFAULT_PORTAL_NAME
    logo: Path | None = None
    store: bool = False
    accent_color: AccentColor = DEFAULT_ACCENT_COLOR
