"""Finding the user whom a deposit names, and crediting their wallet."""

from urllib.parse import quote
from uuid import UUID

from pydantic import BaseModel
from sqlalchemy.exc import IntegrityError

from modyard_chassis.database.engine import Transaction
from modyard_chassis.peers import Peers
from modyard_chassis.problems import Conflict, Invalid, Unavailable
from modyard_store import ledger
from modyard_store.deposits.schemas import Deposit, DepositReceipt
from modyard_store.tables import LedgerEntry, LedgerTransfer, TransferKind


class Recipient(BaseModel):
    id: UUID
    username: str


async def fetch_recipient(peers: Peers, username: str) -> Recipient:
    name = quote(username, safe="").replace(".", "%2E")
    response = await peers.request("accounts", "GET", f"/api/v1/users/{name}")
    if response.status >= 500:
        raise Unavailable("accounts service")
    if response.status != 200:
        raise Invalid("user_not_found", "There is no such user. Check the spelling.", field="username")
    return Recipient.model_validate_json(response.body)


async def apply_deposit(
    transaction: Transaction, kind: TransferKind, deposit: Deposit, user: Recipient, note: str
) -> DepositReceipt:
    """This is idempotent: each reference is credited only once."""
    balance = (await ledger.lock_wallets(transaction, [user.id]))[user.id]
    is_same_deposit = LedgerTransfer.kind == kind, LedgerTransfer.reference == deposit.reference
    query = ledger.select_entries().add_columns(LedgerEntry.user_id).where(*is_same_deposit)
    earlier = (await transaction.execute(query)).first()
    if earlier is None:
        if balance + deposit.amount < 0:
            detail = f"The balance of {user.username} is {balance:,}. You cannot take back more than that."
            raise Conflict("E_INSUFFICIENT_BALANCE", detail, field="amount")
        try:
            balance = await ledger.issue_credits(
                transaction, kind, deposit.reference, user.username, user.id, deposit.amount, note
            )
        except IntegrityError:
            # A concurrent request has used the same reference for another user's wallet.
            raise _reference_reused() from None
    elif (earlier.user_id, earlier.amount) != (user.id, deposit.amount):
        raise _reference_reused()
    fields = deposit.model_dump(include={"amount", "reference"})
    return DepositReceipt(**fields, username=user.username, balance=balance, repeated=earlier is not None)


def _reference_reused() -> Conflict:
    detail = "This reference was used for another amount or user. Nothing was credited. Use a new reference."
    return Conflict("reference_reused", detail)
