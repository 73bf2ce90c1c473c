"""Request and response models for cleanups."""

from datetime import datetime
from typing import Annotated, Self
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field, model_validator

from modyard_accounts.admin.schemas import Suspension, UserFilter
from modyard_accounts.users.schemas import MAX_USERNAME_LENGTH
from modyard_chassis.text.fields import Line
from modyard_chassis.web.pagination import Pagination

MAX_CLEANUP_SIZE = 10_000

Username = Annotated[Line, Field(min_length=1, max_length=MAX_USERNAME_LENGTH)]


class CleanupFilter(UserFilter, extra="forbid"):
    """A misspelt field is refused, because without it the filter would match more users than was meant."""


class CandidateSearch(Pagination, UserFilter):
    per_page: Annotated[int, Field(ge=1, le=MAX_CLEANUP_SIZE)] = 100


class NewCleanup(Suspension):
    usernames: Annotated[list[Username], Field(min_length=1, max_length=MAX_CLEANUP_SIZE)] | None = None
    filter: CleanupFilter | None = None

    @model_validator(mode="after")
    def _check_one_choice(self) -> Self:
        if (self.usernames is None) == (self.filter is None):
            raise ValueError("Choose the users with either 'usernames' or 'filter'")
        return self


class Candidate(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    username: str
    created_at: datetime
    sign_up_network: str | None
    suspended_at: datetime | None
    closed_at: datetime | None


class CleanupRecord(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    created_at: datetime
    actor: str = Field(description="The admin's username. It is empty for an operator at the command line.")
    reason: str
    users: int = Field(description="How many users it covered.")
    undone: int = Field(description="For how many of them it has been undone.")
    first_username: str


class CleanedUser(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    username: str
    created_at: datetime
    closed_at: datetime | None
    undone_at: datetime | None


class NetworkSearch(Pagination):
    days: Annotated[int, Field(ge=1, le=90, description="How far back to count.")] = 7


class SignUpNetwork(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: str
    sign_ups: int
    cleaned_up: int
    first_at: datetime
    last_at: datetime
