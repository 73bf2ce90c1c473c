"""Request and response models for sessions."""

from datetime import datetime
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_accounts.schemas import EnteredName, EnteredPassword, RequestBody
from modyard_accounts.second_factors.schemas import GuardedBody


class NameAndPassword(RequestBody):
    username: EnteredName
    password: EnteredPassword


class SignIn(NameAndPassword, GuardedBody):
    pass


class SessionSummary(BaseModel):
    id: UUID
    browser: str | None = Field(description="Such as `Firefox`, or null if it is not known.")
    system: str | None = Field(description="Such as `Windows`, or null if it is not known.")
    began_at: datetime
    last_used_at: datetime | None = Field(description="To within 10 minutes, or null if it is not known.")
    expires_at: datetime
    current: bool = Field(description="Whether this request came with the session.")
