"""What votes stores."""

from datetime import datetime
from pathlib import Path
from typing import Literal
from uuid import UUID

from sqlalchemy import ForeignKey, Text
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from modyard_chassis.columns import COLUMN_TYPES, named_metadata
from modyard_chassis.copies import copies_table
from modyard_chassis.database import Schema
from modyard_chassis.outbox import outbox_table

Value = Literal["up", "down"]


class Base(DeclarativeBase):
    metadata = named_metadata()
    type_annotation_map = COLUMN_TYPES


class Tally(Base):
    """The sums of a mod's ballots. Whoever changes a ballot holds this row's lock."""

    __tablename__ = "tallies"

    mod_id: Mapped[UUID] = mapped_column(primary_key=True)
    up: Mapped[int] = mapped_column(default=0)
    down: Mapped[int] = mapped_column(default=0)
    revision: Mapped[int] = mapped_column(default=0)


class Ballot(Base):
    __tablename__ = "ballots"

    mod_id: Mapped[UUID] = mapped_column(ForeignKey("tallies.mod_id", ondelete="CASCADE"), primary_key=True)
    user_id: Mapped[UUID] = mapped_column(primary_key=True)
    value: Mapped[Value] = mapped_column(Text)
    cast_at: Mapped[datetime]


copies_table(Base.metadata)
outbox_table(Base.metadata)

SCHEMA = Schema("votes", Base.metadata, Path(__file__).with_name("migrations"))
