"""The request model for creating the first admin."""

from typing import Annotated

from pydantic import Field

from modyard_accounts.users.schemas import NewUser
from modyard_chassis.text.fields import Line


class FirstAdmin(NewUser):
    key: Annotated[Line, Field(min_length=1, max_length=200)]
