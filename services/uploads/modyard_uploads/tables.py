"""The tables of slots, upload types and quotas."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Any
from uuid import UUID

from sqlalchemy import Enum, ForeignKey, Text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from modyard_chassis.database.columns import COLUMN_TYPES, SERIAL, named_metadata
from modyard_chassis.database.engine import Schema
from modyard_chassis.database.outbox import outbox_table
from modyard_chassis.user_status import user_status_table
from modyard_contracts.uploads import Origin, Purpose, Scan
from modyard_formats.file_types import is_opaque


class UploadStatus(StrEnum):
    RECEIVING = "receiving"
    CHECKING = "checking"
    READY = "ready"
    REFUSED = "refused"


def _text_enum(enum_type: type[StrEnum]) -> Enum:
    """Store an enum as plain text, so that a new member needs no migration."""
    return Enum(
        enum_type, native_enum=False, length=20, values_callable=lambda members: [member.value for member in members]
    )


class Base(DeclarativeBase):
    metadata = named_metadata()
    type_annotation_map = COLUMN_TYPES


class Slot(Base):
    """One uploaded file, from the start of its upload until a mod or a team folder takes it, or it expires."""

    __tablename__ = "slots"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    owner_id: Mapped[UUID] = mapped_column(index=True)
    mod_id: Mapped[UUID | None]
    """None if the file is for a team folder."""
    origin: Mapped[Origin] = mapped_column(_text_enum(Origin), default=Origin.TUS)
    purpose: Mapped[Purpose] = mapped_column(_text_enum(Purpose))
    type_id: Mapped[int] = mapped_column(ForeignKey("upload_types.id"))
    """The upload type whose limit applied. It follows the declared media type at first, and then the detected one."""
    filename: Mapped[str]
    tus_metadata: Mapped[str]
    """The Upload-Metadata header as it was sent. tus requires the response to HEAD to repeat it."""
    size: Mapped[int]
    received: Mapped[int]
    """The number of bytes that are synced to disk. Anything in the part file beyond them is ignored."""
    state: Mapped[UploadStatus] = mapped_column(_text_enum(UploadStatus), index=True)
    reason: Mapped[str | None]
    """Why the file was refused, why its check is postponed, or why its FTPS transfer stopped."""
    warning: Mapped[str | None]
    """What could not be kept of an image that was accepted."""
    scan: Mapped[Scan | None] = mapped_column(Text)
    """Set once the file has passed all of this service's checks."""
    ready_size: Mapped[int | None]
    sha256: Mapped[str | None]
    """This and `ready_size` describe `ready_blob`."""
    sha1: Mapped[str | None]
    sha512: Mapped[str | None]
    media_type: Mapped[str | None]
    """Set only for a file for a team folder."""
    width: Mapped[int | None]
    height: Mapped[int | None]
    entries: Mapped[int] = mapped_column(default=0)
    executables: Mapped[int] = mapped_column(default=0)
    meta: Mapped[dict[str, Any] | None]
    manifest: Mapped[dict[str, Any] | None]
    extension: Mapped[str | None]
    """The type that a mod's file counts as. None means a zip."""
    profile: Mapped[dict[str, Any] | None]
    """The profile that a mod's file is checked under. None means the generic profile."""
    created_at: Mapped[datetime]
    expires_at: Mapped[datetime] = mapped_column(index=True)

    @property
    def file_extension(self) -> str:
        return self.extension or "zip"

    @property
    def has_listing(self) -> bool:
        return self.purpose is Purpose.RESOURCE and not is_opaque(self.file_extension)

    @property
    def incoming_blob(self) -> str:
        return f"incoming/{self.id}"

    @property
    def prepared_blob(self) -> str | None:
        """Where media stores an image's PNG."""
        return f"incoming/{self.id}.png" if self.purpose in (Purpose.IMAGE, Purpose.BACKGROUND) else None

    @property
    def listing_blob(self) -> str:
        return f"incoming/{self.id}.listing"

    @property
    def ready_blob(self) -> str:
        """The blob that a mod or a team folder copies."""
        return self.prepared_blob or self.incoming_blob


class SizeConstraint(Base):
    """The size limit that an upload type sets for a media type, or for a pattern such as `image/*`."""

    __tablename__ = "upload_constraints"

    media_type: Mapped[str] = mapped_column(primary_key=True)
    type_id: Mapped[int] = mapped_column(ForeignKey("upload_types.id"), primary_key=True)
    max_size: Mapped[int]


class UploadType(Base):
    __tablename__ = "upload_types"

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    name: Mapped[str]
    description: Mapped[str]
    active: Mapped[bool]
    revision: Mapped[int]
    constraints: Mapped[list[SizeConstraint]] = relationship(
        lazy="selectin", cascade="all, delete-orphan", order_by=SizeConstraint.media_type
    )


class Quota(Base):
    """A user's own quota, which overrides the default."""

    __tablename__ = "quotas"

    user_id: Mapped[UUID] = mapped_column(primary_key=True)
    username: Mapped[str]
    size: Mapped[int]


user_status_table(Base.metadata)
outbox_table(Base.metadata)
SCHEMA = Schema("uploads", Base.metadata, Path(__file__).with_name("migrations"))
