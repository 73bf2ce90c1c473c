from datetime import datetime
from uuid import UUID

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from modyard_chassis.database.columns import now
from modyard_mods.tables import Base


class Report(Base):
    __tablename__ = "reports"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    mod_id: Mapped[UUID] = mapped_column(ForeignKey("mods.id", ondelete="CASCADE"), index=True)
    reporter_id: Mapped[UUID] = mapped_column(index=True)
    reporter: Mapped[str]
    category: Mapped[str]
    reason: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    resolved_at: Mapped[datetime | None] = mapped_column(index=True)
    resolved_by: Mapped[str | None]
    note: Mapped[str] = mapped_column(default="")


class LogEntry(Base):
    __tablename__ = "log"

    id: Mapped[UUID] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(index=True)
    actor: Mapped[str]
    action: Mapped[str] = mapped_column(index=True)
    subject: Mapped[str]
    detail: Mapped[str]
    mod_id: Mapped[UUID | None] = mapped_column(index=True)
