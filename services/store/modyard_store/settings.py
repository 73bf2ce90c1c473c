"""The settings of the store: whether it is on, and the secret with which the payment provider signs top-ups."""

from typing import Annotated

from pydantic import Field, SecretStr

from modyard_chassis.settings.base import Settings


class StoreSettings(Settings):
    store: bool = False
    store_top_up_secret: Annotated[SecretStr, Field(min_length=32)] | None = None
