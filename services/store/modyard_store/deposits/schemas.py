"""Request and response models for grants and top-ups."""

from typing import Annotated
from uuid import uuid4

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from modyard_chassis.text.fields import Line
from modyard_store.schemas import MAX_AMOUNT, Note
from modyard_store.wallets.schemas import WalletEntry

Reference = Annotated[Line, Field(min_length=1, max_length=200)]


def _require_nonzero(amount: int) -> int:
    if amount == 0:
        raise ValueError("give a number above zero to add credits, or below zero to take some back")
    return amount


class Deposit(BaseModel):
    model_config = ConfigDict(extra="forbid")

    username: Annotated[Line, Field(min_length=1, max_length=100)]
    amount: int
    reference: Reference


class NewGrant(Deposit):
    amount: Annotated[int, Field(ge=-MAX_AMOUNT, le=MAX_AMOUNT), AfterValidator(_require_nonzero)]
    reference: Reference = Field(default_factory=lambda: str(uuid4()))
    note: Note = ""


class TopUp(Deposit):
    amount: Annotated[int, Field(strict=True, ge=1, le=MAX_AMOUNT)]


class DepositReceipt(BaseModel):
    username: str
    amount: int
    reference: str
    balance: int
    repeated: bool
    """This reference had been credited before, so the balance did not change."""


class DepositRecord(WalletEntry):
    username: str
    reference: str
