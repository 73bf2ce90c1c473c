"""The base model and field types that the schemas of several features share."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.text.fields import Line

MAX_PASSWORD_LENGTH = 1024

NewPassword = Annotated[str, Field(min_length=8, max_length=MAX_PASSWORD_LENGTH, repr=False)]
# These accept more than sign-up does, so that an impossible name or password gets the same answer as a wrong one.
EnteredName = Annotated[Line, Field(min_length=1, max_length=320)]
EnteredPassword = Annotated[str, Field(min_length=1, max_length=4 * MAX_PASSWORD_LENGTH)]
SecretKey = Annotated[Line, Field(max_length=200)]


class RequestBody(BaseModel):
    model_config = ConfigDict(extra="forbid")
