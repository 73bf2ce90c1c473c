"""Request and response models for administering users."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated, Self
from uuid import UUID

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, model_validator

from modyard_accounts.schemas import RequestBody
from modyard_accounts.users.networks import validate_network
from modyard_accounts.users.schemas import UserProfile
from modyard_chassis.text.dates import read_calendar_date
from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Pagination
from modyard_contracts.accounts import Role


class UserStatus(StrEnum):
    ACTIVE = "active"
    SUSPENDED = "suspended"
    CLEANED_UP = "cleaned_up"


def _parse_time(value: object) -> datetime:
    """Pydantic by itself would read 20240501 as a number of seconds since 1970."""
    try:
        parsed = datetime.fromisoformat(str(read_calendar_date(value)).strip())
        return parsed.astimezone(UTC) if parsed.tzinfo else parsed.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise ValueError("Write the time like 2026-05-01T14:30") from None


_Time = Annotated[datetime, BeforeValidator(_parse_time)]
_Network = Annotated[Line, Field(max_length=64), AfterValidator(validate_network)]


class UserFilter(BaseModel):
    q: Annotated[Line, Field(max_length=320, description="Part of a username, or a whole e-mail address.")] = ""
    role: Role | None = None
    standing: UserStatus | None = None
    joined_after: _Time | None = Field(None, description="At or after this time. Without a zone, it is UTC.")
    joined_before: _Time | None = None
    network: _Network | None = Field(None, description="A user's `sign_up_network`, or any IP address in it.")

    @model_validator(mode="after")
    def _check_time_range(self) -> Self:
        if self.joined_after and self.joined_before and self.joined_after >= self.joined_before:
            raise ValueError("The time range must end after it begins")
        return self


class UserSearch(Pagination, UserFilter):
    pass


class UserChange(RequestBody):
    role: Role


class Suspension(RequestBody):
    reason: Annotated[Line, Field(min_length=1, max_length=1000)]


class UserRecord(UserProfile):
    """A user's profile, with the details that only admins see."""

    email: str | None
    suspended_at: datetime | None
    suspension_reason: str | None
    has_second_factor: bool
    cleanup_id: UUID | None = Field(description="The cleanup that is in force, if any.")
    sign_up_network: str | None = Field(description="An id for the network. It is forgotten after 90 days.")


class ResetLink(BaseModel):
    url: str
    expires_at: datetime
