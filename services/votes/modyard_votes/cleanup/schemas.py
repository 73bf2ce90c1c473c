"""Response models for the admins' lists of a user's votes, posts and reports."""

from datetime import datetime
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.web.pagination import Pagination
from modyard_votes.moderation.schemas import PostReportView, ReportedMod
from modyard_votes.tables import PostKind, VoteValue


class UserVote(BaseModel):
    mod: ReportedMod
    value: VoteValue
    cast_at: datetime
    void: bool = Field(description="The user is cleaned up, so the vote does not count.")


class UserPost(BaseModel):
    id: UUID
    mod: ReportedMod
    kind: PostKind
    url: str = Field(description="The URL of the post's page.")
    text: str
    stars: int | None = Field(description="Null in a comment.")
    created_at: datetime
    hidden: bool = Field(description="The user is cleaned up, so the post is shown only in this list.")


class UserReportFilters(Pagination):
    about: bool = Field(False, description="List the reports about the user's posts instead.")


class UserPostReport(PostReportView):
    mod: ReportedMod
    kind: PostKind
    url: str = Field(description="The URL of the reported post's page.")
    hidden: bool = Field(description="The reporter is cleaned up, so reviewers do not see the report.")
