"""Request and response models for comments and reviews."""

from datetime import datetime
from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, Field

from modyard_chassis.text.fields import Paragraphs
from modyard_chassis.web.pagination import Page
from modyard_contracts.access import is_author_id
from modyard_contracts.mods import ModState
from modyard_votes.tables import DeletionReason, Post, PostKind

PostText = Annotated[Paragraphs, Field(max_length=10_000, description="Markdown.")]
Stars = Annotated[int, Field(ge=0, le=5, strict=True)]

_AS_IF_REMOVED = {"text": "", "text_html": "", "stars": None, "edited_at": None, "gone": "removed"}


def build_post_url(slug: str, kind: PostKind, post_id: UUID) -> str:
    return f"/mods/{slug}/{kind}s/{post_id}"


class CommentEdit(BaseModel, extra="forbid"):
    text: PostText


class NewComment(CommentEdit):
    parent: UUID | None = Field(None, description="The comment that this one replies to.")


class NewReview(BaseModel, extra="forbid"):
    stars: Stars
    text: PostText = ""


class ReviewEdit(BaseModel, extra="forbid"):
    stars: Stars | None = None
    text: PostText | None = None


class DiscussionEdit(BaseModel, extra="forbid"):
    comments_enabled: bool | None = None
    pinned: UUID | None = Field(None, description="A comment that starts a thread. Null unpins it.")


class DiscussionView(BaseModel, from_attributes=True):
    comments_enabled: bool = True
    pinned: UUID | None = None
    comments: int = 0
    reviews: int = 0
    stars: float = Field(3, description="The average of the reviews and of one imaginary review of 3 stars.")


class PostAuthor(BaseModel):
    id: UUID
    username: str


class PostView(BaseModel):
    id: UUID
    kind: PostKind
    url: str = Field(description="The URL of the post's page.")
    author: PostAuthor | None = Field(description="Null in the placeholder of a deleted comment.")
    by_mod_author: bool
    text: str
    text_html: str
    stars: int | None = Field(description="Null in a comment.")
    thread: UUID | None = Field(description="In a reply, the comment that started its thread.")
    parent: UUID | None = Field(description="In a reply, the comment that it replies to.")
    parent_author: str | None = None
    gone: DeletionReason | None = Field(
        description="Set in a placeholder: the comment was `deleted` by its writer or `removed` by a reviewer."
    )
    created_at: datetime
    edited_at: datetime | None

    @classmethod
    def from_row(cls, post: Post, mod: ModState, parent_author: str | None = None) -> "PostView":
        columns = ("id", "kind", "text", "text_html", "stars", "thread", "parent", "gone", "created_at", "edited_at")
        author_id = None if post.hidden else post.author_id
        return cls(
            **{name: getattr(post, name) for name in columns} | (_AS_IF_REMOVED if post.hidden else {}),
            url=build_post_url(mod.slug, post.kind, post.id),
            author=PostAuthor(id=author_id, username=post.author) if author_id else None,
            by_mod_author=is_author_id(mod, author_id),
            parent_author=parent_author or None,
        )


class CommentDetail(PostView):
    position: int = Field(description="How many replies of its thread come before it.")


class Thread(PostView):
    replies: Page[PostView] = Field(description="The first few replies, and their total number.")


class ThreadPage(Page[Thread]):
    discussion: DiscussionView


class ReviewPage(Page[PostView]):
    discussion: DiscussionView
    by_stars: list[int] = Field(description="How many reviews give 0, 1, 2, 3, 4 and 5 stars.")
    mine: PostView | None
