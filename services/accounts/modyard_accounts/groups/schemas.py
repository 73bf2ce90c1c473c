"""Request and response models for groups."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from modyard_accounts.schemas import EnteredName, RequestBody
from modyard_accounts.tables import Member
from modyard_chassis.text.fields import Name


class GroupName(RequestBody):
    name: Annotated[Name, Field(min_length=1, max_length=100)]


class NewMember(RequestBody):
    username: EnteredName
    manages: bool = False


class MemberChange(RequestBody):
    manages: bool


class GroupSummary(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    name: str
    manages: bool = Field(description="Whether the caller is one of its managers.")
    member_count: int
    created_at: datetime


class GroupMember(BaseModel):
    user_id: UUID
    username: str
    manages: bool
    joined_at: datetime

    @classmethod
    def from_row(cls, member: Member) -> "GroupMember":
        return cls(
            user_id=member.user_id, username=member.user.username, manages=member.manages, joined_at=member.joined_at
        )
