"""The tables of the store. The migration adds the triggers that keep the ledger balanced and append-only."""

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

TransferKind = Literal["grant", "voucher", "top_up", "purchase"]


class Base(DeclarativeBase):
    metadata = named_metadata()
    type_annotation_map = COLUMN_TYPES


class Wallet(Base):
    """The sum of a user's entries. A transaction must lock this row before it adds an entry or an owned release."""

    __tablename__ = "wallets"
    __table_args__ = (CheckConstraint("balance >= 0", name="not_overdrawn"),)

    user_id: Mapped[UUID] = mapped_column(primary_key=True)
    balance: Mapped[int]


class LedgerTransfer(Base):
    """One transaction of the ledger. It is inserted after its entries, and from then on no entry can be added."""

    __tablename__ = "transfers"
    __table_args__ = (UniqueConstraint("kind", "reference"),)

    id: Mapped[UUID] = mapped_column(primary_key=True)
    kind: Mapped[TransferKind] = mapped_column(Text)
    reference: Mapped[str]
    """Identifies the purchase, voucher or payment behind the transfer, so that none of them moves credits twice."""
    username: Mapped[str]
    """The buyer, or the user who received the credits."""
    at: Mapped[datetime]


class LedgerEntry(Base):
    __tablename__ = "entries"
    __table_args__ = (CheckConstraint("amount <> 0", name="moves_something"), Index(None, "user_id", "id"))

    id: Mapped[int] = mapped_column(SERIAL, primary_key=True)
    transfer_id: Mapped[UUID] = mapped_column(
        ForeignKey("transfers.id", deferrable=True, initially="DEFERRED"), index=True
    )
    user_id: Mapped[UUID | None]
    """This is None for the portal's account. It issues all credits, so it is the only account with a negative sum."""
    amount: Mapped[int]
    note: Mapped[str]


class OwnedRelease(Base):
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
    """The order behind a download URL. The buyer is charged when they request that URL."""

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
    """The last four characters of the code, by which an admin can recognise the voucher."""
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
