"""A slot: one file, from the moment it is announced until a mod has taken it or it is abandoned."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from uuid import UUID

from sqlalchemy import Enum
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from modyard_chassis.columns import COLUMN_TYPES, named_metadata
from modyard_chassis.database import Schema
from modyard_chassis.outbox import outbox_table
from modyard_contracts.uploads import Purpose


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
    __tablename__ = "slots"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    owner_id: Mapped[UUID] = mapped_column(index=True)
    mod_id: Mapped[UUID]
    purpose: Mapped[Purpose] = mapped_column(_word_from(Purpose))
    filename: Mapped[str]
    tus_metadata: Mapped[str]
    """The header as it came: tus has it repeated in the answer to HEAD."""
    size: Mapped[int]
    received: Mapped[int]
    """Bytes that are safely on disk. Whatever the file holds beyond them does not count."""
    state: Mapped[State] = mapped_column(_word_from(State), index=True)
    reason: Mapped[str | None]
    ready_size: Mapped[int | None]
    sha256: Mapped[str | None]
    """Like `ready_size`, of `ready_blob`."""
    width: Mapped[int | None]
    height: Mapped[int | None]
    entries: Mapped[int] = mapped_column(default=0)
    executables: Mapped[int] = mapped_column(default=0)
    created_at: Mapped[datetime]
    expires_at: Mapped[datetime] = mapped_column(index=True)

    @property
    def incoming_blob(self) -> str:
        return f"incoming/{self.id}"

    @property
    def prepared_blob(self) -> str | None:
        return None if self.purpose is Purpose.RESOURCE else f"incoming/{self.id}.png"

    @property
    def listing_blob(self) -> str:
        return f"incoming/{self.id}.listing"

    @property
    def ready_blob(self) -> str:
        return self.prepared_blob or self.incoming_blob


outbox_table(Base.metadata)
SCHEMA = Schema("uploads", Base.metadata, Path(__file__).with_name("migrations"))
