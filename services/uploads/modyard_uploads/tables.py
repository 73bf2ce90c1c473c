"""Slots, the registry of upload types, and quotas."""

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
from modyard_contracts.uploads import Origin, Purpose, Scan


class State(StrEnum):
    RECEIVING = "receiving"
    CHECKING = "checking"
    READY = "ready"
    REFUSED = "refused"


def _word_from(kind: type[StrEnum]) -> Enum:
    """Plain text to the database, so that a new member needs no migration."""
    return Enum(kind, native_enum=False, length=20, values_callable=lambda members: [each.value for each in members])


class Base(DeclarativeBase):
    metadata = named_metadata()
    type_annotation_map = COLUMN_TYPES


class Slot(Base):
    """One file, from the moment it is announced until a mod or a folder has taken it or it is abandoned."""

    __tablename__ = "slots"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    owner_id: Mapped[UUID] = mapped_column(index=True)
    mod_id: Mapped[UUID | None]
    """None for a folder's."""
    origin: Mapped[Origin] = mapped_column(_word_from(Origin), default=Origin.TUS)
    purpose: Mapped[Purpose] = mapped_column(_word_from(Purpose))
    type_id: Mapped[int] = mapped_column(ForeignKey("upload_types.id"))
    """The upload type that it passed under: by what its sender said, until its first bytes have passed too."""
    filename: Mapped[str]
    tus_metadata: Mapped[str]
    """The header as it came: tus has it repeated in the answer to HEAD."""
    size: Mapped[int]
    received: Mapped[int]
    """Bytes that are safely on disk. Whatever the file holds beyond them does not count."""
    state: Mapped[State] = mapped_column(_word_from(State), index=True)
    reason: Mapped[str | None]
    """Why it is refused or, while it is being checked, held back."""
    scan: Mapped[Scan | None] = mapped_column(Text)
    """Set once the file has passed all of this service's checks."""
    ready_size: Mapped[int | None]
    sha256: Mapped[str | None]
    """Like `ready_size`, of `ready_blob`."""
    sha1: Mapped[str | None]
    sha512: Mapped[str | None]
    media_type: Mapped[str | None]
    """Of a file for a folder."""
    width: Mapped[int | None]
    height: Mapped[int | None]
    entries: Mapped[int] = mapped_column(default=0)
    executables: Mapped[int] = mapped_column(default=0)
    meta: Mapped[dict[str, Any] | None]
    created_at: Mapped[datetime]
    expires_at: Mapped[datetime] = mapped_column(index=True)

    @property
    def incoming_blob(self) -> str:
        return f"incoming/{self.id}"

    @property
    def prepared_blob(self) -> str | None:
        return f"incoming/{self.id}.png" if self.purpose in (Purpose.IMAGE, Purpose.BACKGROUND) else None

    @property
    def listing_blob(self) -> str:
        return f"incoming/{self.id}.listing"

    @property
    def ready_blob(self) -> str:
        return self.prepared_blob or self.incoming_blob


class Constraint(Base):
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
    constraints: Mapped[list[Constraint]] = relationship(
        lazy="selectin", cascade="all, delete-orphan", order_by=Constraint.media_type
    )


class Quota(Base):
    """For a user who is not on the default."""

    __tablename__ = "quotas"

    user_id: Mapped[UUID] = mapped_column(primary_key=True)
    username: Mapped[str]
    size: Mapped[int]


outbox_table(Base.metadata)
SCHEMA = Schema("uploads", Base.metadata, Path(__file__).with_name("migrations"))
