"""Request and response models for creating the first admin."""

from typing import Annotated

from pydantic import BaseModel, Field

from modyard_accounts.settings import SignUpMode
from modyard_accounts.users.schemas import NewUser
from modyard_chassis.text.fields import Line


class FirstAdmin(NewUser):
    key: Annotated[Line, Field(min_length=1, max_length=200)]
    sign_up: Annotated[SignUpMode | None, Field(description="Without it, the mode stays as it is.")] = None
    spam_protection: Annotated[
        bool, Field(description="Sets a proof of work, 3 days of tighter limits, and 10 sign-ups per address and hour.")
    ] = False


class SetupOptions(BaseModel):
    sign_up_modes: list[SignUpMode] = Field(
        description="Those that can be chosen. Just one if the environment fixes it."
    )
    recommended_sign_up: SignUpMode
