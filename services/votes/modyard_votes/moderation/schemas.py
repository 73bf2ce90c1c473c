"""Request and response models for reports and moderation."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.text.fields import Paragraphs
from modyard_chassis.web.pagination import Page
from modyard_votes.posts.schemas import PostView

Reason = Annotated[Paragraphs, Field(max_length=2000)]
ReportCategory = Literal["spam", "offensive", "malware", "off_topic", "other"]


class NewPostReport(BaseModel, extra="forbid"):
    category: ReportCategory = "other"
    reason: Reason = ""


class ModerationNote(BaseModel, extra="forbid"):
    note: Reason = Field("", description="This goes into the admins' log.")


class PostReportView(BaseModel, from_attributes=True):
    reporter: str
    category: ReportCategory
    reason: str
    reported_text: str = Field(description="The post's text at the time of the report.")
    created_at: datetime


class ReportedMod(BaseModel, from_attributes=True):
    id: UUID
    slug: str
    title: str


class ReportedPost(BaseModel):
    mod: ReportedMod
    post: PostView
    reports: Page[PostReportView] = Field(description="The first few reports, and their total number.")
