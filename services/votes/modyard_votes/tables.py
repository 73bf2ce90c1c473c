"""The tables of the votes service. A vote is stored as a `Ballot`, and a comment or review as a `Post`."""

from datetime import datetime
from pathlib import Path
from typing import Literal
from uuid import UUID, uuid4

from sqlalchemy import ForeignKey, Index, Text, false, true
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from modyard_chassis.database.columns import COLUMN_TYPES, named_metadata, now
from modyard_chassis.database.engine import Schema
from modyard_chassis.database.outbox import outbox_table
from modyard_chassis.read_models import read_model_table
from modyard_chassis.text.markdown import RENDERER_VERSION
from modyard_chassis.user_status import user_status_table
from modyard_chassis.web.db_rate_limit import attempts_table

VoteValue = Literal["up", "down"]
PostKind = Literal["comment", "review"]
DeletionReason = Literal["deleted", "removed"]


class Base(DeclarativeBase):
    metadata = named_metadata()
    type_annotation_map = COLUMN_TYPES


class VoteTotals(Base):
    """A mod's vote totals. A transaction must lock this row before it changes one of the mod's ballots."""

    __tablename__ = "tallies"

    mod_id: Mapped[UUID] = mapped_column(primary_key=True)
    up: Mapped[int] = mapped_column(default=0)
    down: Mapped[int] = mapped_column(default=0)
    revision: Mapped[int] = mapped_column(default=0)


class Ballot(Base):
    """One user's vote on one mod."""

    __tablename__ = "ballots"

    mod_id: Mapped[UUID] = mapped_column(ForeignKey("tallies.mod_id", ondelete="CASCADE"), primary_key=True)
    user_id: Mapped[UUID] = mapped_column(primary_key=True, index=True)
    value: Mapped[VoteValue] = mapped_column(Text)
    cast_at: Mapped[datetime]
    void: Mapped[bool] = mapped_column(server_default=false(), default=False)
    """This is set while the user is cleaned up."""

    @property
    def counted_value(self) -> VoteValue | None:
        return None if self.void else self.value


class Discussion(Base):
    """The totals of a mod's comments and reviews, and its author's options for comments.

    A transaction must lock this row before it changes one of the mod's posts or reports.
    """

    __tablename__ = "discussions"

    mod_id: Mapped[UUID] = mapped_column(primary_key=True)
    comments_enabled: Mapped[bool] = mapped_column(default=True)
    pinned: Mapped[UUID | None]
    comments: Mapped[int] = mapped_column(default=0)
    reviews: Mapped[int] = mapped_column(default=0)
    star_sum: Mapped[int] = mapped_column(default=0)
    revision: Mapped[int] = mapped_column(default=0)

    @property
    def stars(self) -> float:
        """The average includes an imaginary review of 3 stars, so that one opinion cannot rate a mod 5 or 0."""
        return round((3 + self.star_sum) / (1 + self.reviews), 2)

    @property
    def stars_mean(self) -> float | None:
        return self.star_sum / self.reviews if self.reviews else None


class Post(Base):
    """A comment or a review."""

    __tablename__ = "posts"
    __table_args__ = (
        Index(None, "mod_id", "kind", "thread", "created_at"),
        Index(None, "thread", "created_at"),
        Index(None, "author_id", "mod_id"),
    )

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    mod_id: Mapped[UUID] = mapped_column(ForeignKey("discussions.mod_id", ondelete="CASCADE"))
    kind: Mapped[PostKind] = mapped_column(Text)
    thread: Mapped[UUID | None]
    parent: Mapped[UUID | None] = mapped_column(index=True)
    author_id: Mapped[UUID | None]
    author: Mapped[str]
    text: Mapped[str]
    text_html: Mapped[str]
    renderer_version: Mapped[int] = mapped_column(server_default="0", default=RENDERER_VERSION, index=True)
    stars: Mapped[int | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    edited_at: Mapped[datetime | None]
    gone: Mapped[DeletionReason | None] = mapped_column(Text)
    """This is set when a deleted comment stays as an empty placeholder, because it has replies."""
    hidden: Mapped[bool] = mapped_column(server_default=false(), default=False)
    """This is set while its author is cleaned up. The post then counts for nothing, and looks as if it was removed."""
    listed: Mapped[bool] = mapped_column(server_default=true(), default=True)
    """False for a hidden or deleted post with no readable reply below it. It is not even shown as a placeholder."""


class PostReport(Base):
    """An open report about a post. A closed report is deleted, and the admins' log records the decision."""

    __tablename__ = "reports"

    post_id: Mapped[UUID] = mapped_column(ForeignKey("posts.id", ondelete="CASCADE"), primary_key=True)
    reporter_id: Mapped[UUID] = mapped_column(primary_key=True, index=True)
    reporter: Mapped[str]
    category: Mapped[str]
    reason: Mapped[str]
    reported_text: Mapped[str]
    """A copy of the post's text, so that a later edit hides nothing from the reviewers."""
    created_at: Mapped[datetime] = mapped_column(default=now)


class ClosedAccount(Base):
    __tablename__ = "closed_accounts"

    id: Mapped[UUID] = mapped_column(primary_key=True)


attempts_table(Base.metadata)
read_model_table(Base.metadata)
user_status_table(Base.metadata)
outbox_table(Base.metadata)

SCHEMA = Schema("votes", Base.metadata, Path(__file__).with_name("migrations"))
