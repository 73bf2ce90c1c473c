from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from modyard_mods.tables import Base


class LooseBlob(Base):
    """A blob that no file row stands for, yet or any more. It is deleted when it is due."""

    __tablename__ = "loose_blobs"

    key: Mapped[str] = mapped_column(primary_key=True)
    due_at: Mapped[datetime] = mapped_column(index=True)
