"""The settings of accounts."""

from typing import Annotated

from pydantic import Field

from modyard_chassis.settings import Settings


class AccountSettings(Settings):
    session_days: Annotated[float, Field(gt=0, le=400)] = 30
    """Browsers keep no cookie for longer than 400 days."""
    password_workers: Annotated[int, Field(ge=1, le=64)] = 2
    sign_in_failures_per_account: Annotated[int, Field(ge=1)] = 10
    sign_in_failures_per_address: Annotated[int, Field(ge=1)] = 100
    sign_ups_per_address: Annotated[int, Field(ge=1)] = 200
