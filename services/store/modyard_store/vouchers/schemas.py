"""Request and response models for vouchers."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from modyard_chassis.text.fields import Line
from modyard_store.schemas import MAX_AMOUNT, Note

VoucherStatus = Literal["open", "redeemed", "revoked", "expired"]


class NewVouchers(BaseModel):
    model_config = ConfigDict(extra="forbid")

    amount: Annotated[int, Field(ge=1, le=MAX_AMOUNT)]
    count: Annotated[int, Field(ge=1, le=1000)] = 1
    days: Annotated[int, Field(ge=1, le=36_500)] | None = None
    note: Note = ""


class VoucherCode(BaseModel):
    model_config = ConfigDict(extra="forbid")

    code: Annotated[Line, Field(min_length=1, max_length=100)]


class VoucherRecord(BaseModel):
    id: UUID
    ending: str
    amount: int
    note: str
    created_at: datetime
    expires_at: datetime | None
    redeemed_by: str | None
    standing: VoucherStatus


class CreatedVoucher(VoucherRecord):
    code: str
    """The code is shown only in this response."""


class Redemption(BaseModel):
    amount: int
    balance: int
