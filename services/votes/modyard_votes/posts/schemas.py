"""What the API takes and gives."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.text.fields import Paragraphs
from modyard_chassis.web.pagination import Page
from modyard_contracts.access import is_author_id
from modyard_contracts.mods import ModState
from modyard_votes.tables import Gone, Kind, Post

Words = Annotated[Paragraphs, Field(max_length=10_000, description="Markdown.")]
Reason = Annotated[Paragraphs, Field(max_length=2000)]
Stars = Annotated[int, Field(ge=0, le=5, strict=True)]
Category = Literal["spam", "offensive", "malware", "off_topic", "other"]


class CommentEdit(BaseModel, extra="forbid"):
    text: Words


class NewComment(CommentEdit):
    parent: UUID | None = Field(None, description="The comment that this one answers.")


class NewReview(BaseModel, extra="forbid"):
    stars: Stars
    text: Words = ""


class ReviewEdit(BaseModel, extra="forbid"):
    stars: Stars | None = None
    text: Words | None = None


class DiscussionEdit(BaseModel, extra="forbid"):
    comments_enabled: bool | None = None
    pinned: UUID | None = Field(None, description="A comment that starts a thread. Null takes the pin away.")


class NewPostReport(BaseModel, extra="forbid"):
    category: Category = "other"
    reason: Reason = ""


class Verdict(BaseModel, extra="forbid"):
    note: Reason = Field("", description="For the admins' log.")


class DiscussionView(BaseModel, from_attributes=True):
    comments_enabled: bool = True
    pinned: UUID | None = None
    comments: int = 0
    reviews: int = 0
    stars: float = Field(3, description="The reviews' average, with one review of 3 stars counted in.")


class Writer(BaseModel):
    id: UUID
    username: str


class PostView(BaseModel):
    id: UUID
    kind: Kind
    url: str = Field(description="Its own page.")
    author: Writer | None = Field(description="Null in a stub.")
    by_mod_author: bool
    text: str
    text_html: str
    stars: int | None = Field(description="Null in a comment.")
    thread: UUID | None = Field(description="In a reply, the comment that started its thread.")
    parent: UUID | None = Field(description="In a reply, the comment that it answers.")
    parent_author: str | None = None
    gone: Gone | None = Field(description="Set in a stub: `deleted` by its writer, or `removed` by a moderator.")
    created_at: datetime
    edited_at: datetime | None

    @classmethod
    def of(cls, post: Post, mod: ModState, parent_author: str | None = None) -> "PostView":
        stored = ("id", "kind", "text", "text_html", "stars", "thread", "parent", "gone", "created_at", "edited_at")
        return cls(
            **{name: getattr(post, name) for name in stored},
            url=f"/mods/{mod.slug}/{post.kind}s/{post.id}",
            author=Writer(id=post.author_id, username=post.author) if post.author_id else None,
            by_mod_author=is_author_id(mod, post.author_id),
            parent_author=parent_author or None,
        )


class PlacedComment(PostView):
    position: int = Field(description="How many replies of its thread come before it.")


class Thread(PostView):
    replies: Page[PostView] = Field(description="The first few, and how many there are.")


class ThreadPage(Page[Thread]):
    discussion: DiscussionView


class ReviewPage(Page[PostView]):
    discussion: DiscussionView
    by_stars: list[int] = Field(description="How many reviews give 0, 1, 2, 3, 4 and 5 stars.")
    mine: PostView | None


class PostReportView(BaseModel, from_attributes=True):
    reporter: str
    category: Category
    reason: str
    reported_text: str = Field(description="The post as it read when it was reported.")
    created_at: datetime


class ReportedMod(BaseModel, from_attributes=True):
    id: UUID
    slug: str
    title: str


class ReportedPost(BaseModel):
    mod: ReportedMod
    post: PostView
    reports: Page[PostReportView] = Field(description="The first few, and how many there are.")
