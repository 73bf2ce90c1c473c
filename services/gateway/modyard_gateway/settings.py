"""How the portal presents itself."""

from typing import Annotated

from pydantic import Field

from modyard_chassis.settings import Settings


class GatewaySettings(Settings):
    portal_name: Annotated[str, Field(min_length=1, max_length=60)] = "Modyard"
