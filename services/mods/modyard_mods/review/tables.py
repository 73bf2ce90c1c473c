from datetime import datetime
from enum import StrEnum
from uuid import UUID

from sqlalchemy.orm import Mapped, mapped_column

from modyard_mods.tables import Base


class ReviewLevel(StrEnum):
    NORMAL = "normal"
    TRUSTED = "trusted"
    ALWAYS = "always"


class HoldCause(StrEnum):
    REFUSED = "refused"
    TAKEN_DOWN = "taken_down"


class UserLevel(Base):
    """A user without a row has the normal level."""

    __tablename__ = "review_levels"

    user_id: Mapped[UUID] = mapped_column(primary_key=True)
    level: Mapped[str]


class Hold(Base):
    """Bytes that were refused or taken down. The row does not refer to a file, so that it outlasts a purge."""

    __tablename__ = "review_holds"

    sha256: Mapped[str] = mapped_column(primary_key=True)
    mod_id: Mapped[UUID] = mapped_column(primary_key=True, index=True)
    cause: Mapped[str] = mapped_column(primary_key=True)
    reason: Mapped[str]
    held_at: Mapped[datetime]
    author_id: Mapped[UUID] = mapped_column(index=True)
    is_open: Mapped[bool]
    """Whether everything else from the author waits as well."""
