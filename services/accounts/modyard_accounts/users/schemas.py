"""Request and response models for signing up and for public profiles."""

import re
from datetime import datetime
from typing import Annotated
from urllib.parse import urlsplit
from uuid import UUID

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from modyard_accounts.common_passwords import find_weakness
from modyard_accounts.schemas import NewPassword, RequestBody
from modyard_chassis.text.fields import Line, Paragraphs
from modyard_chassis.text.web_addresses import WebAddress
from modyard_contracts.accounts import Role

MAX_BIO_LENGTH, MAX_LINKS, MAX_LINK_LENGTH = 500, 5, 200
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


def _validate_link(address: str) -> str:
    if not 0 < len(address) <= MAX_LINK_LENGTH:
        raise ValueError(f"Give an address of at most {MAX_LINK_LENGTH} characters, including https://")
    # A profile shows a link by its address, and `https://github.com@example.org` does not lead where it seems to.
    if any(sign in urlsplit(address).netloc for sign in "@\\") or not address.isprintable():
        raise ValueError("Give a plain address, without a username, a backslash or invisible characters")
    return address


_Link = Annotated[WebAddress, AfterValidator(_validate_link)]


class ProfileChange(RequestBody):
    """A field that is left out, or null, keeps its value."""

    bio: Annotated[Paragraphs, Field(max_length=MAX_BIO_LENGTH)] | None = None
    links: Annotated[list[_Link], Field(max_length=MAX_LINKS)] | None = None


class UserProfile(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    username: str
    role: Role
    created_at: datetime
    avatar_url: str | None = Field(None, description="A WebP of 256×256 pixels. Null if the user has no avatar.")
    bio: str = Field("", description="Plain text.")
    links: list[str] = []
