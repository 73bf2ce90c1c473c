"""Request and response models for invitations to sign up."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from modyard_accounts.schemas import RequestBody, SecretKey
from modyard_chassis.text.fields import Line


class NewSignUpInvitation(RequestBody):
    days: Annotated[int, Field(ge=1, le=365, description="How long the link works.")] = 7
    max_uses: Annotated[int, Field(ge=1, le=10_000)] = 1
    note: Annotated[Line, Field(max_length=200, description="Only admins see it.")] = ""


class SignUpInvitationKey(RequestBody):
    key: SecretKey


class SignUpInvitationView(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    note: str
    created_by: str
    created_at: datetime
    expires_at: datetime
    max_uses: int
    uses: int
    status: Literal["open", "used-up", "expired", "revoked"]


class CreatedSignUpInvitation(SignUpInvitationView):
    key: str
    url: str
