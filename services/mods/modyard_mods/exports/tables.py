from uuid import UUID

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from modyard_mods.tables import Base


class FilePlacements(Base):
    """Where an archive's contents are installed. This is a cache: working it out means reading the whole file list."""

    __tablename__ = "file_placements"

    file_id: Mapped[UUID] = mapped_column(ForeignKey("files.id", ondelete="CASCADE"), primary_key=True)
    key: Mapped[str]
    """A hash of the profile and the names that the result depends on."""
    placements: Mapped[list[dict[str, str]]] = mapped_column(JSON)
