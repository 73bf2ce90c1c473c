"""Request and response models for API tokens."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from modyard_accounts.schemas import EnteredName, EnteredPassword, RequestBody
from modyard_chassis.text.fields import Name
from modyard_contracts.accounts import Scope


class NewToken(RequestBody):
    name: Annotated[Name, Field(min_length=1, max_length=100)]
    scopes: Annotated[list[Scope], Field(min_length=1, max_length=50)] | None = None
    username: EnteredName | None = None
    password: EnteredPassword | None = None


class TokenSummary(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    name: str
    scopes: list[Scope]
    created_at: datetime
    last_used_at: datetime | None


class CreatedToken(TokenSummary):
    token: str
