"""Request and response models for signing up and for public profiles."""

import re
from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from modyard_accounts.common_passwords import find_weakness
from modyard_accounts.schemas import NewPassword, RequestBody
from modyard_chassis.text.fields import Line
from modyard_contracts.accounts import Role

MAX_USERNAME_LENGTH = 64
# Only ASCII is allowed. A name tells players whose code they are about to run, and other scripts have look-alikes.
_USERNAME = re.compile(r"[A-Za-z0-9_]([A-Za-z0-9._-]*[A-Za-z0-9_-])?")


def _validate_username(username: str) -> str:
    if not _USERNAME.fullmatch(username):
        raise ValueError(
            "Use the letters A to Z, digits, '_', '-' and '.', with no '-' or '.' at the start and no '.' at the end"
        )
    return username


NewUsername = Annotated[Line, Field(min_length=1, max_length=MAX_USERNAME_LENGTH), AfterValidator(_validate_username)]


class NewUser(RequestBody):
    username: NewUsername
    password: NewPassword

    @field_validator("password")
    @classmethod
    def _refuse_common_password(cls, password: str, info: ValidationInfo) -> str:
        if weakness := find_weakness(password, info.data.get("username", "")):
            raise ValueError(weakness.removesuffix("."))
        return password


class UserProfile(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    username: str
    role: Role
    created_at: datetime
