"""Request and response models for groups."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from pydantic import AliasChoices, BaseModel, ConfigDict, Field

from modyard_accounts.schemas import EnteredName, RequestBody
from modyard_accounts.tables import Member
from modyard_chassis.text.fields import Name
from modyard_chassis.web.pagination import Filters


class GroupName(RequestBody):
    name: Annotated[Name, Field(min_length=1, max_length=100)]


class NewMember(RequestBody):
    username: EnteredName
    manages: bool = False


class MemberChange(RequestBody):
    manages: bool


class GroupFilters(Filters):
    accepted_only: bool = Field(False, description="Leave out the groups whose invitation the caller has not accepted.")


class NewBlock(RequestBody):
    username: EnteredName


class BlockView(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID = Field(validation_alias=AliasChoices("id", "blocked_id"), description="The id of the user or the group.")
    kind: Literal["user", "group"]
    name: str
    created_at: datetime


class GroupSummary(BaseModel):
    model_config = ConfigDict(from_attributes=True)

    id: UUID
    name: str
    manages: bool = Field(description="Whether the caller is one of its managers.")
    member_count: int
    created_at: datetime


class GroupDetails(GroupSummary):
    invited_by: str | None = Field(description="Who invited the caller. Null once they have accepted.")


class GroupMember(BaseModel):
    user_id: UUID
    username: str
    manages: bool
    joined_at: datetime
    accepted: bool = Field(description="False while the invitation is open. The user has the same rights.")

    @classmethod
    def from_row(cls, member: Member) -> "GroupMember":
        return cls(
            user_id=member.user_id,
            username=member.user.username,
            manages=member.manages,
            joined_at=member.joined_at,
            accepted=member.invited_by is None,
        )
