"""Credits that an admin or the payment provider puts into a named user's wallet."""

from typing import Annotated
from urllib.parse import quote
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy.exc import IntegrityError

from modyard_chassis.database.engine import Transaction
from modyard_chassis.peers import Peers
from modyard_chassis.problems import Conflict, Invalid, Unavailable
from modyard_chassis.text.fields import Line
from modyard_store import ledger
from modyard_store.tables import Entry, Kind, Transfer

Reference = Annotated[Line, Field(min_length=1, max_length=200)]
Note = Annotated[Line, Field(max_length=200)]


class Deposit(BaseModel):
    model_config = ConfigDict(extra="forbid")

    username: Annotated[Line, Field(min_length=1, max_length=100)]
    amount: int
    reference: Reference


class Receipt(BaseModel):
    username: str
    amount: int
    reference: str
    balance: int
    repeated: bool
    """This reference had been credited before, so nothing moved."""


class Recipient(BaseModel):
    id: UUID
    username: str


async def recipient_of(peers: Peers, deposit: Deposit) -> Recipient:
    name = quote(deposit.username, safe="").replace(".", "%2E")
    reply = await peers.request("accounts", "GET", f"/api/v1/users/{name}")
    if reply.status >= 500:
        raise Unavailable("accounts service")
    if reply.status != 200:
        raise Invalid("user_not_found", "There is no such user. Check the spelling.", field="username")
    return Recipient.model_validate_json(reply.body)


async def credit(transaction: Transaction, kind: Kind, deposit: Deposit, user: Recipient, note: str) -> Receipt:
    """Once for each reference, however often it is asked for."""
    balance = (await ledger.lock(transaction, [user.id]))[user.id]
    same = Transfer.kind == kind, Transfer.reference == deposit.reference
    earlier = (await transaction.execute(ledger.movements().add_columns(Entry.user_id).where(*same))).first()
    if earlier is None:
        if balance + deposit.amount < 0:
            detail = f"{user.username} has {balance:,}, and no more can be taken back."
            raise Conflict("E_INSUFFICIENT_BALANCE", detail, field="amount")
        try:
            balance = await ledger.issue(
                transaction, kind, deposit.reference, user.username, user.id, deposit.amount, note
            )
        except IntegrityError:  # the same reference, at the same moment, for another user's wallet
            raise _reused() from None
    elif (earlier.user_id, earlier.amount) != (user.id, deposit.amount):
        raise _reused()
    told = deposit.model_dump(include={"amount", "reference"})
    return Receipt(**told, username=user.username, balance=balance, repeated=earlier is not None)


def _reused() -> Conflict:
    detail = "This reference was used for another amount or user. Nothing was credited. Give each its own reference."
    return Conflict("reference_reused", detail)
