from uuid import UUID

from sqlalchemy.orm import Mapped, mapped_column

from modyard_mods.tables import Base


class ClosedAccount(Base):
    """An account whose closure has been handled."""

    __tablename__ = "closed_accounts"

    id: Mapped[UUID] = mapped_column(primary_key=True)
