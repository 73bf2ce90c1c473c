"""The tables of items, their versions and contents, and the grants on them."""

from datetime import datetime
from pathlib import Path
from typing import Literal
from uuid import UUID

from sqlalchemy import ForeignKey, LargeBinary, Text, UniqueConstraint
from sqlalchemy.engine.default import DefaultExecutionContext
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, validates

from modyard_chassis.database.columns import COLUMN_TYPES, named_metadata, now
from modyard_chassis.database.engine import Schema
from modyard_chassis.database.outbox import outbox_table
from modyard_chassis.user_status import user_status_table
from modyard_chassis.web.stored_settings import settings_table
from modyard_folders.settings import Storage
from modyard_folders.sort_order import sort_key

ItemKind = Literal["folder", "file", "version"]
OwnerKind = Literal["user", "group"]
PrincipalKind = Literal["user", "group", "everyone"]
ScanVerdict = Literal["clean", "refused"]

EVERYONE = UUID(int=0)


class Base(DeclarativeBase):
    metadata = named_metadata()
    type_annotation_map = COLUMN_TYPES


def _default_sort_key(context: DefaultExecutionContext) -> bytes:
    """Compute the sort key for rows that are inserted in bulk, which bypass the validator."""
    return sort_key(context.get_current_parameters()["name"])  # type: ignore[no-untyped-call]


class Item(Base):
    """A folder, a file or a version. All three form one tree, so grants and inheritance have one implementation."""

    __tablename__ = "items"
    __table_args__ = (UniqueConstraint("parent_id", "kind", "key"),)

    id: Mapped[UUID] = mapped_column(primary_key=True)
    parent_id: Mapped[UUID | None] = mapped_column(ForeignKey("items.id", ondelete="CASCADE"))
    owner_id: Mapped[UUID] = mapped_column(index=True)
    """The user or group whose root this is under."""
    kind: Mapped[ItemKind] = mapped_column(Text)
    name: Mapped[str]
    """For a version, this is its original file name."""
    key: Mapped[str]
    """Unique among siblings of one kind: the case-folded name, or a version's number."""
    sort_key: Mapped[bytes] = mapped_column(LargeBinary, default=_default_sort_key)
    inherits: Mapped[bool] = mapped_column(default=True)
    created_at: Mapped[datetime] = mapped_column(default=now)
    sole_creator_id: Mapped[UUID | None]
    """For a folder, the user who made it, until someone else puts something below it."""
    live_id: Mapped[UUID | None]
    """This and the next two columns are used only for files."""
    live_is_chosen: Mapped[bool] = mapped_column(default=False)
    last_number: Mapped[int] = mapped_column(default=0)

    @validates("name")
    def _update_sort_key(self, _: str, name: str) -> str:
        self.sort_key = sort_key(name)
        return name


class Root(Base):
    __tablename__ = "roots"

    owner_id: Mapped[UUID] = mapped_column(primary_key=True)
    owner_kind: Mapped[OwnerKind] = mapped_column(Text)
    folder_id: Mapped[UUID] = mapped_column(ForeignKey("items.id", ondelete="CASCADE"), unique=True)


class Content(Base):
    """The bytes of a version, shared by its copies. Separate uploads never share them, even if they are identical."""

    __tablename__ = "contents"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    storage: Mapped[Storage] = mapped_column(Text)
    size: Mapped[int]
    sha256: Mapped[str]
    upload_id: Mapped[UUID | None] = mapped_column(index=True)
    due_at: Mapped[datetime | None] = mapped_column(index=True)
    """When these bytes are to be deleted. It is None while a version uses them."""
    scan: Mapped[ScanVerdict | None] = mapped_column(Text)
    """None if no virus scanner has read these bytes."""

    @property
    def blob(self) -> str:
        return f"folders/{self.id.hex[:2]}/{self.id}"

    @property
    def staging_file(self) -> str:
        """Where chunks are joined before they go to the blob store, relative to the service's directory."""
        return f"drafts/{self.id}"


class Chunk(Base):
    """A part of a content that is stored in the database."""

    __tablename__ = "chunks"

    content_id: Mapped[UUID] = mapped_column(ForeignKey("contents.id"), primary_key=True)
    start: Mapped[int] = mapped_column(primary_key=True)
    data: Mapped[bytes] = mapped_column(LargeBinary)


class Version(Base):
    __tablename__ = "versions"

    id: Mapped[UUID] = mapped_column(ForeignKey("items.id", ondelete="CASCADE"), primary_key=True)
    number: Mapped[int]
    content_id: Mapped[UUID] = mapped_column(ForeignKey("contents.id"), index=True)
    media_type: Mapped[str]
    type_name: Mapped[str]
    notes: Mapped[str]
    author_id: Mapped[UUID] = mapped_column(index=True)
    author: Mapped[str | None]
    """None once the account is closed."""
    filed_by: Mapped[UUID] = mapped_column(index=True)
    """The author or, for a copy, the user who made the copy."""


class Grant(Base):
    """The privileges of one principal on one item. A principal is a user, a group or everyone."""

    __tablename__ = "grants"

    item_id: Mapped[UUID] = mapped_column(ForeignKey("items.id", ondelete="CASCADE"), primary_key=True)
    principal_id: Mapped[UUID] = mapped_column("party_id", primary_key=True, index=True)
    principal_kind: Mapped[PrincipalKind] = mapped_column("party_kind", Text)
    rights: Mapped[int]
    """The bits of `Right`."""
    granted_by_id: Mapped[UUID | None]
    granted_by: Mapped[str | None]
    """Both are None if it is not known who made the grant."""


class RemovedPrincipal(Base):
    """A closed account or a disbanded group. This stops a request in progress from giving it a new root or grant."""

    __tablename__ = "departed"

    principal_id: Mapped[UUID] = mapped_column("party_id", primary_key=True)


class Takedown(Base):
    """An admin's removal of an item from public view. It outlives the item, so its bytes stay blocked."""

    __tablename__ = "takedowns"

    item_id: Mapped[UUID] = mapped_column(primary_key=True)
    name: Mapped[str]
    reason: Mapped[str]
    admin: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)


class BlockedItem(Base):
    __tablename__ = "blocked_items"

    item_id: Mapped[UUID] = mapped_column(ForeignKey("items.id", ondelete="CASCADE"), primary_key=True)
    takedown_id: Mapped[UUID] = mapped_column(
        ForeignKey("takedowns.item_id", ondelete="CASCADE"), primary_key=True, index=True
    )


class BlockedHash(Base):
    __tablename__ = "blocked_hashes"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    takedown_id: Mapped[UUID] = mapped_column(
        ForeignKey("takedowns.item_id", ondelete="CASCADE"), primary_key=True, index=True
    )


class Report(Base):
    """A report about a public item. It keeps the name and page that the reporter saw, and outlives the item."""

    __tablename__ = "reports"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    item_id: Mapped[UUID] = mapped_column(index=True)
    name: Mapped[str]
    page: Mapped[str]
    reporter_id: Mapped[UUID] = mapped_column(index=True)
    reporter: Mapped[str]
    category: Mapped[str]
    reason: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    resolved_at: Mapped[datetime | None] = mapped_column(index=True)
    resolved_by: Mapped[str | None]
    note: Mapped[str] = mapped_column(default="")


USER_STATUSES = user_status_table(Base.metadata)
outbox_table(Base.metadata)
settings_table(Base.metadata)

SCHEMA = Schema("folders", Base.metadata, Path(__file__).with_name("migrations"))
