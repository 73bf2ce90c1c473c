"""The tables that every feature uses: mods, releases and files. Each feature has its own in its `tables` module."""

from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Any, ClassVar
from uuid import UUID, uuid4

from sqlalchemy import JSON, ForeignKey, Index, Text, UniqueConstraint, case, false, true
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from modyard_chassis.database.columns import COLUMN_TYPES, named_metadata, now
from modyard_chassis.database.engine import Schema
from modyard_chassis.database.outbox import outbox_table
from modyard_chassis.text.markdown import RENDERER_VERSION
from modyard_chassis.user_status import user_status_table
from modyard_chassis.web.stored_settings import settings_table
from modyard_contracts.mods import DEFAULT_GAME
from modyard_contracts.uploads import Purpose
from modyard_formats.file_types import build_filename
from modyard_formats.versions import UNVERSIONED, guess_channel

BYTEWISE_TEXT = Text().with_variant(Text(collation="C"), "postgresql")
"""Text that sorts by bytes, as in SQLite, whatever the server's locale. A prefix search is then a range scan."""
DEFAULT_GAME_NAME = "Default game"
_SORT_COLUMNS = ("popularity", "downloads", "rating_score", "published_at", "updated_at", "sort_title")


class Base(DeclarativeBase):
    metadata = named_metadata()
    type_annotation_map = COLUMN_TYPES


outbox_table(Base.metadata)
user_status_table(Base.metadata)
settings_table(Base.metadata)
# The features' tables share this metadata, so it is complete only once `service` has been imported.
SCHEMA = Schema("mods", Base.metadata, Path(__file__).with_name("migrations"))


class ModStatus(StrEnum):
    DRAFT = "draft"
    NEEDS_FILE = "needs_file"
    """The mod is published, but it has no zip yet and its author's uploads need review."""
    WAITING = "waiting"
    REFUSED = "refused"
    PUBLIC = "public"
    TAKEN_DOWN = "taken_down"
    CLEANED_UP = "cleaned_up"
    """An admin has cleaned up after its author."""
    ARCHIVED = "archived"


class ReviewState(StrEnum):
    WAITING = "waiting"
    APPROVED = "approved"
    REFUSED = "refused"


class BlobLocation(StrEnum):
    """Which blob store holds a file's bytes."""

    LIVE = "live"
    ARCHIVE = "archive"
    BOTH = "both"
    PURGED = "purged"


class Mod(Base):
    __tablename__ = "mods"
    __table_args__ = (
        *(Index(None, "public", column, "id") for column in _SORT_COLUMNS),
        Index(None, "public", "trending", "popularity", "id"),
        # The admins' list of all mods is sorted, filtered and counted from this index alone.
        Index("ix_mods_newest", "created_at", "id", "purged", "status", "game"),
    )

    DETAILS: ClassVar = (
        *("license", "credits", "contact", "deprecation_note"),
        *("website", "alternate_url", "source_url", "issues_url", "video_url"),
    )

    id: Mapped[UUID] = mapped_column(primary_key=True)
    slug: Mapped[str] = mapped_column(unique=True)
    element_id: Mapped[str]
    element_key: Mapped[str] = mapped_column(BYTEWISE_TEXT, unique=True)
    """The element id in lower case. The id becomes a folder's name, and most players' disks ignore case."""
    owner_id: Mapped[UUID] = mapped_column(index=True)
    owner_name: Mapped[str]
    owner_key: Mapped[str] = mapped_column(index=True)
    """The owner's name in lower case."""
    game: Mapped[str] = mapped_column(server_default=DEFAULT_GAME, default=DEFAULT_GAME, index=True)
    """The game's slug."""
    game_name: Mapped[str] = mapped_column(server_default=DEFAULT_GAME_NAME)
    title: Mapped[str]
    summary: Mapped[str] = mapped_column(default="")
    description: Mapped[str] = mapped_column(default="")
    description_html: Mapped[str] = mapped_column(default="")
    description_notes: Mapped[list[str]] = mapped_column(JSON, server_default="[]", default=list)
    """The renderer's notes. Those about relative addresses are not stored, because they follow from the HTML."""
    renderer_version: Mapped[int] = mapped_column(server_default="0", default=RENDERER_VERSION, index=True)
    """The oldest renderer whose HTML may be in the description or a changelog."""
    license: Mapped[str] = mapped_column(default="")
    credits: Mapped[str] = mapped_column(default="")
    website: Mapped[str] = mapped_column(default="")
    contact: Mapped[str] = mapped_column(default="")
    alternate_url: Mapped[str] = mapped_column(default="")
    source_url: Mapped[str] = mapped_column(server_default="", default="")
    issues_url: Mapped[str] = mapped_column(server_default="", default="")
    video_url: Mapped[str] = mapped_column(server_default="", default="")
    deprecated: Mapped[bool] = mapped_column(server_default=false(), default=False)
    deprecation_note: Mapped[str] = mapped_column(server_default="", default="")
    replacement_id: Mapped[UUID | None]
    """The mod to use instead. It can be hidden at any time, so read it only through `catalogue.replacements`."""
    tags: Mapped[list[str]] = mapped_column(JSON, default=list)
    published: Mapped[bool] = mapped_column(default=False)
    """Whether the author wants the mod to be public. `public` says whether everyone can in fact see it."""
    exempt: Mapped[bool] = mapped_column(default=False)
    """Whether its publisher's uploads skip review. Such a mod is public even without a file."""
    takedown_reason: Mapped[str | None]
    cleaned_up: Mapped[bool] = mapped_column(server_default=false(), default=False)
    """This is set while its owner is cleaned up."""
    archived: Mapped[bool] = mapped_column(default=False)
    archived_at: Mapped[datetime | None]
    archived_by_admin: Mapped[bool] = mapped_column(default=False)
    purged: Mapped[bool] = mapped_column(default=False)
    chosen_version: Mapped[str | None]
    """The default release, if the author has chosen one."""
    revision: Mapped[int] = mapped_column(default=0)
    created_at: Mapped[datetime] = mapped_column(default=now)
    updated_at: Mapped[datetime] = mapped_column(default=now)
    published_at: Mapped[datetime | None]
    """When it first became public."""

    # `record_revision` derives these columns in the transaction of every change, so that a read needs only one row.
    status: Mapped[str] = mapped_column(default=ModStatus.DRAFT)
    public: Mapped[bool] = mapped_column(default=False)
    in_review: Mapped[bool] = mapped_column(default=False)
    indexed: Mapped[str] = mapped_column(default="", index=True)
    """The version of the search index, and a hash of the texts that are in it."""
    revised_at: Mapped[datetime] = mapped_column(default=now, index=True)
    search_name: Mapped[str] = mapped_column(BYTEWISE_TEXT, default="")
    sort_title: Mapped[str] = mapped_column(BYTEWISE_TEXT, server_default="", default="")
    native_id: Mapped[str | None]
    kind: Mapped[str] = mapped_column(server_default="mod", default="mod")
    default_version: Mapped[str | None]
    cover: Mapped[str | None]
    icon: Mapped[str | None]
    """An `IconView` as JSON."""
    game_versions: Mapped[list[str]] = mapped_column(JSON, server_default="[]", default=list)
    """Like `loaders`, those of all the releases in `contents`."""
    loaders: Mapped[list[str]] = mapped_column(JSON, server_default="[]", default=list)
    contents: Mapped[str] = mapped_column(default="")
    """A `ModContents` as JSON, with the approved files only."""
    whole_contents: Mapped[str | None]
    """Like `contents`, but including the files that are not approved. It is None if there are no such files."""
    state: Mapped[str] = mapped_column(default="")
    """A `ModState` as JSON, for other services."""
    definition: Mapped[str] = mapped_column(default="")
    """A `Definition` as JSON, for clients that resolve dependencies."""
    element_frozen: Mapped[bool] = mapped_column(default=False)
    stale: Mapped[bool] = mapped_column(server_default=true(), default=False, index=True)
    """Whether the columns above wait for `refresh_stale_mods`, after an upgrade or a change to the game."""

    # These are read models of other services' totals. Each group has the revision of the event that set it.
    downloads: Mapped[int] = mapped_column(default=0)
    unique_downloads: Mapped[int] = mapped_column(default=0)
    file_downloads: Mapped[dict[str, Any]] = mapped_column(default=dict)
    popularity: Mapped[int] = mapped_column(server_default="0", default=0)
    trending: Mapped[int] = mapped_column(server_default="0", default=0)
    recent_clients: Mapped[dict[str, Any]] = mapped_column(server_default="{}", default=dict)
    """The clients on each day that `trending` sums, by ISO date."""
    trending_since: Mapped[date | None] = mapped_column(index=True)
    """The first of those days. When it is a week old, `expire_trending_days` takes it out."""
    ranking_stale: Mapped[bool] = mapped_column(server_default=false(), default=False, index=True)
    """Whether the four columns above wait for `fetch_stale_rankings`."""
    downloads_revision: Mapped[int] = mapped_column(default=0)
    rating_up: Mapped[int] = mapped_column(default=0)
    rating_down: Mapped[int] = mapped_column(default=0)
    rating_score: Mapped[float] = mapped_column(default=0)
    votes_revision: Mapped[int] = mapped_column(default=0)
    comments: Mapped[int] = mapped_column(default=0)
    comments_enabled: Mapped[bool] = mapped_column(default=True)
    reviews: Mapped[int] = mapped_column(default=0)
    stars: Mapped[float] = mapped_column(default=3)
    stars_mean: Mapped[float | None]
    stars_stale: Mapped[bool] = mapped_column(server_default=false(), default=False, index=True)
    """Whether `stars_mean` is an estimate that waits for `fetch_stale_stars`."""
    discussion_revision: Mapped[int] = mapped_column(default=0)

    releases: Mapped[list["Release"]] = relationship(lazy="selectin", cascade="all, delete-orphan")
    files: Mapped[list["File"]] = relationship(lazy="selectin", cascade="all, delete-orphan")

    def live_files(self, purpose: Purpose | None = None) -> list["File"]:
        """The files that are not archived, in the author's order. The icon is not among the gallery's images."""
        files = (file for file in self.files if file.archived_at is None)
        if purpose:
            files = (file for file in files if file.purpose == purpose and not file.is_icon)
        return sorted(files, key=lambda file: file.position)

    @property
    def icon_file(self) -> "File | None":
        return next((file for file in self.files if file.is_icon), None)


class Release(Base):
    __tablename__ = "releases"
    __table_args__ = (UniqueConstraint("mod_id", "version"),)

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    mod_id: Mapped[UUID] = mapped_column(ForeignKey("mods.id", ondelete="CASCADE"))
    version: Mapped[str]
    number: Mapped[int]
    """A counter within the mod, which orders releases that have the same date."""
    changelog: Mapped[str]
    changelog_html: Mapped[str]
    game_versions: Mapped[list[str]] = mapped_column(JSON)
    loaders: Mapped[list[str]] = mapped_column(JSON, server_default="[]", default=list)
    chosen_channel: Mapped[str | None]
    """Set if the author has chosen the channel. Otherwise it is guessed from the version."""
    requirements: Mapped[str]
    typed_lists: Mapped[dict[str, Any]]
    """The requirement lists that the author typed, which a zip's meta.yml can override."""
    lists: Mapped[dict[str, Any]]
    """The requirement lists that players see: dependencies, conflicts and so on. See `dependencies.lists`."""
    created_at: Mapped[datetime]
    released_at: Mapped[datetime]
    price: Mapped[int] = mapped_column(default=0)
    earlier_versions: Mapped[list[str]] = mapped_column(JSON, default=list)
    """The versions that it had before each change of price, oldest first."""

    @property
    def names(self) -> tuple[str, ...]:
        return *self.earlier_versions, self.version

    @property
    def content_version(self) -> str:
        return self.names[0]

    @property
    def channel(self) -> str:
        return self.chosen_channel or guess_channel(self.content_version)


class File(Base):
    """A downloadable file, a gallery image, the icon or the background."""

    __tablename__ = "files"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    mod_id: Mapped[UUID] = mapped_column(ForeignKey("mods.id", ondelete="CASCADE"), index=True)
    release_id: Mapped[UUID | None] = mapped_column(ForeignKey("releases.id"), index=True)
    upload_id: Mapped[UUID] = mapped_column(unique=True)
    purpose: Mapped[str]
    is_icon: Mapped[bool] = mapped_column(server_default=false(), default=False)
    name: Mapped[str]
    earlier_names: Mapped[list[str]] = mapped_column(JSON, default=list)
    """The public names that the file had before a reviewer renamed it. Links with these names keep working."""
    extension: Mapped[str] = mapped_column(server_default="zip", default="zip")
    manifest: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True))
    """The game's manifest in this file, as a `modyard_contracts.uploads.Manifest`."""
    original_name: Mapped[str]
    description: Mapped[str]
    position: Mapped[int]
    size: Mapped[int]
    sha256: Mapped[str] = mapped_column(index=True)
    sha1: Mapped[str | None] = mapped_column(index=True)
    """Only zips have this and `sha512`."""
    sha512: Mapped[str | None] = mapped_column(index=True)
    width: Mapped[int | None]
    height: Mapped[int | None]
    entries: Mapped[int]
    executables: Mapped[int]
    scan: Mapped[str]
    lists: Mapped[dict[str, Any]]
    """The requirement lists from the zip's meta.yml."""
    added_at: Mapped[datetime]
    published_at: Mapped[datetime | None]
    """When it first became public, in its present release."""

    review: Mapped[str]
    refusal: Mapped[str | None]
    submitted_at: Mapped[datetime | None] = mapped_column(index=True)
    """This is set only while the file is in the review queue."""
    first_submitted_at: Mapped[datetime | None]
    """When it first entered the queue. No reviewer can have seen it earlier."""
    submitted_before_cleanup: Mapped[datetime | None]
    """This gives the file its place in the queue back when a cleanup is undone."""
    claimed_by: Mapped[str | None]
    claimed_until: Mapped[datetime | None]
    decided_with: Mapped[UUID | None]
    """If the decision covered several files, the one that the reviewer named. A resubmitted file keeps it."""
    approved_early: Mapped[bool] = mapped_column(server_default=false(), default=False)
    """A reviewer has approved it, but it still waits for files that joined its release later."""

    archived_at: Mapped[datetime | None]
    archived_by_admin: Mapped[bool] = mapped_column(default=False)
    store: Mapped[str] = mapped_column(default=BlobLocation.LIVE)

    release: Mapped[Release | None] = relationship(lazy="selectin")

    @property
    def names(self) -> tuple[str, ...]:
        return *self.earlier_names, self.name

    @property
    def filename(self) -> str:
        return build_filename(self.name, self.extension)

    @property
    def was_public(self) -> bool:
        return self.published_at is not None

    def leave_queue(self) -> None:
        self.submitted_at = self.claimed_by = self.claimed_until = None
        self.approved_early = False

    @property
    def blob(self) -> str:
        return blob_key(self.mod_id, self.purpose, self.id)

    @property
    def label(self) -> str:
        if self.release is None:
            return f"{self.name}.png"
        return self.filename + ("" if self.release.version == UNVERSIONED else f", version {self.release.version}")


FILENAME = case((File.extension == "zip", File.name + ".zip"), else_=File.name).label("filename")
"""`File.filename`, for queries."""


def blob_key(mod_id: UUID, purpose: str, file_id: UUID) -> str:
    return f"{mod_id}/{purpose}_{file_id}"


def listing_key(file_id: UUID) -> str:
    return f"listings/{file_id}"
