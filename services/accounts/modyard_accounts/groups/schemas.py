"""What the routes for groups take and answer."""

from datetime import datetime
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from modyard_accounts.groups.names import GroupName
from modyard_accounts.schemas import TypedName
from modyard_accounts.tables import Member


class GroupNaming(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: GroupName


class NewMember(BaseModel):
    model_config = ConfigDict(extra="forbid")

    username: TypedName
    manages: bool = False


class MemberChange(BaseModel):
    model_config = ConfigDict(extra="forbid")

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
    def of(cls, member: Member) -> "GroupMember":
        return cls(
            user_id=member.user_id, username=member.user.username, manages=member.manages, joined_at=member.joined_at
        )
