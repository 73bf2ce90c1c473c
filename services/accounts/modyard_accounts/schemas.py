"""The base model and field types that the schemas of several features share."""

import re
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from modyard_chassis.text.fields import Line

MAX_PASSWORD_LENGTH = 1024

NewPassword = Annotated[str, Field(min_length=8, max_length=MAX_PASSWORD_LENGTH, repr=False)]
# These accept more than sign-up does, so that an impossible name or password gets the same answer as a wrong one.
EnteredName = Annotated[Line, Field(min_length=1, max_length=320)]
EnteredPassword = Annotated[str, Field(min_length=1, max_length=4 * MAX_PASSWORD_LENGTH)]
SecretKey = Annotated[Line, Field(max_length=200)]

# This matches one bare address. It excludes what a mail header would read as a second address, a comment or an
# encoded word.
_EMAIL_ADDRESS = re.compile(r"(?!.*=\?)[\w.!#$%&'*+/=?^`{|}~-]+@[\w-]+(\.[\w-]+)+")


def _validate_email(address: str) -> str:
    if not _EMAIL_ADDRESS.fullmatch(address):
        raise ValueError("Write one address, like name@example.com")
    return address


EmailAddress = Annotated[Line, Field(max_length=254), AfterValidator(_validate_email)]


class RequestBody(BaseModel):
    model_config = ConfigDict(extra="forbid")
