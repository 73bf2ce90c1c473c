"""What the store keeps. The migration adds the triggers that keep the ledger balanced and append-only."""

from datetime import datetime
from pathlib import Path
from typing import Any, Literal
from uuid import UUID, uuid4

from sqlalchemy import JSON, CheckConstraint, ForeignKey, Index, Text, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from modyard_chassis.database.columns import COLUMN_TYPES, SERIAL, named_metadata, now
from modyard_chassis.database.engine import Schema
from modyard_chassis.database.outbox import outbox_table
from modyard_chassis.read_models import read_model_table
from modyard_chassis.web.db_rate_limit import attempts_table

Kind = Literal["grant", "voucher", "top_up", "purchase"]


class Base(DeclarativeBase):
    metadata = named_metadata()
    type_annotation_map = COLUMN_TYPES


class Wallet(Base):
    """The sum of a user's entries. Whoever adds an entry, or a holding, holds this row's lock."""

    __tablename__ = "wallets"
    __table_args__ = (CheckConstraint("balance >= 0", name="not_overdrawn"),)

    user_id: Mapped[UUID] = mapped_column(primary_key=True)
    balance: Mapped[int]


class Transfer(Base):
    """One transaction of the ledger. It is written after its entries, and seals them."""

    __tablename__ = "transfers"
    __table_args__ = (UniqueConstraint("kind", "reference"),)

    id: Mapped[UUID] = mapped_column(primary_key=True)
    kind: Mapped[Kind] = mapped_column(Text)
    reference: Mapped[str]
    """Names its cause, so that no cause moves credits twice."""
    username: Mapped[str]
    """Who bought, or who was given credits."""
    at: Mapped[datetime]


class Entry(Base):
    __tablename__ = "entries"
    __table_args__ = (CheckConstraint("amount <> 0", name="moves_something"), Index(None, "user_id", "id"))

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    transfer_id: Mapped[UUID] = mapped_column(
        ForeignKey("transfers.id", deferrable=True, initially="DEFERRED"), index=True
    )
    user_id: Mapped[UUID | None]
    """None for the portal, which issues all credits and so is the one account below zero."""
    amount: Mapped[int]
    note: Mapped[str]


class Holding(Base):
    """A release that a user has paid for."""

    __tablename__ = "holdings"

    user_id: Mapped[UUID] = mapped_column(primary_key=True)
    release_id: Mapped[UUID] = mapped_column(primary_key=True)
    mod_id: Mapped[UUID]
    element: Mapped[str]
    version: Mapped[str]
    price: Mapped[int]
    bought_at: Mapped[datetime] = mapped_column(default=now)


class Purchase(Base):
    """What a download URL stands for."""

    __tablename__ = "purchases"

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    user_id: Mapped[UUID] = mapped_column(index=True)
    items: Mapped[list[Any]] = mapped_column(JSON)
    expires_at: Mapped[datetime] = mapped_column(index=True)
    used: Mapped[bool] = mapped_column(default=False)


class Voucher(Base):
    __tablename__ = "vouchers"

    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    digest: Mapped[str] = mapped_column(unique=True)
    ending: Mapped[str]
    """The last group of its code, by which an admin can tell it from the others."""
    amount: Mapped[int]
    note: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(index=True)
    expires_at: Mapped[datetime | None]
    redeemed_by: Mapped[str | None]
    revoked: Mapped[bool] = mapped_column(default=False)


attempts_table(Base.metadata)
read_model_table(Base.metadata)
outbox_table(Base.metadata)

SCHEMA = Schema("store", Base.metadata, Path(__file__).with_name("migrations"))
