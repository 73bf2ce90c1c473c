from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from modyard_mods.tables import Base


class LooseBlob(Base):
    """A blob that no file row refers to, either not yet or no longer. It is deleted at `due_at`."""

    __tablename__ = "loose_blobs"

    key: Mapped[str] = mapped_column(primary_key=True)
    due_at: Mapped[datetime] = mapped_column(index=True)
