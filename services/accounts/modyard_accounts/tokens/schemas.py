"""Request and response models for API tokens."""

from datetime import UTC, datetime, timedelta
from typing import Annotated
from uuid import UUID

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from modyard_accounts.schemas import EnteredName, EnteredPassword
from modyard_accounts.second_factors.schemas import GuardedBody
from modyard_chassis.database.columns import now
from modyard_chassis.text.dates import read_typed_date
from modyard_chassis.text.fields import Line, Name
from modyard_contracts.accounts import Scope

_MAX_LIFETIME = timedelta(days=3653)


def _validate_expiry(time: datetime) -> datetime:
    time = time if time.tzinfo else time.replace(tzinfo=UTC)
    if not now() < time <= now() + _MAX_LIFETIME:
        raise ValueError("Give a time in the next ten years, written as YYYY-MM-DDTHH:MM:SSZ, or leave it out")
    return time.astimezone(UTC)


class NewToken(GuardedBody):
    name: Annotated[Name, Field(min_length=1, max_length=100)]
    scopes: Annotated[list[Scope], Field(min_length=1, max_length=50)] | None = None
    expires_at: Annotated[datetime, BeforeValidator(read_typed_date), AfterValidator(_validate_expiry)] | None = Field(
        None, description="Without this, the token expires with the token that creates it, or never."
    )
    mod: Annotated[Line, Field(min_length=1, max_length=200)] | None = Field(
        None, description="The slug or UUID of one of your mods. The token then works only for that mod."
    )
    username: EnteredName | None = None
    password: EnteredPassword | None = None


class TokenSummary(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    name: str
    scopes: list[Scope]
    created_at: datetime
    last_used_at: datetime | None
    expires_at: datetime | None
    expired: bool
    mod_id: UUID | None


class CreatedToken(TokenSummary):
    token: str
