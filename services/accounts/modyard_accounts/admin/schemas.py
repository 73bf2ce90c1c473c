"""Request and response models for administering users."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated

from pydantic import BaseModel, Field

from modyard_accounts.schemas import RequestBody
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Pagination
from modyard_contracts.accounts import Role


class UserStatus(StrEnum):
    ACTIVE = "active"
    SUSPENDED = "suspended"


class UserSearch(Pagination):
    q: Annotated[Line, Field(max_length=320, description="Part of a username, or a whole e-mail address.")] = ""
    role: Role | None = None
    standing: UserStatus | None = None


class UserChange(RequestBody):
    role: Role


class Suspension(RequestBody):
    reason: Annotated[Line, Field(min_length=1, max_length=1000)]


class UserRecord(UserProfile):
    """A user's profile, with the details that only admins see."""

    email: str | None
    suspended_at: datetime | None
    suspension_reason: str | None


class ResetLink(BaseModel):
    url: str
    expires_at: datetime
