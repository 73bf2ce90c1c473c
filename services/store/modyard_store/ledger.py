"""The double-entry ledger. No other code moves credits."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from sqlalchemy import Select, insert, select, update

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Problem
from modyard_store.tables import LedgerEntry, LedgerTransfer, TransferKind, Wallet

PORTAL_ACCOUNT = None
"""The account that credits are issued from."""


class Posting(NamedTuple):
    user_id: UUID | None
    amount: int
    note: str


class InsufficientBalance(Problem):
    status = 402

    def __init__(self, needed: int, balance: int) -> None:
        detail = (
            f"This costs {needed:,} and the balance is {balance:,}. Nothing was charged. Add credits, and try again."
        )
        super().__init__("E_INSUFFICIENT_BALANCE", detail)


def select_entries() -> Select[Any]:
    """Select the entries of all users' wallets, newest first."""
    columns: list[Any] = [
        LedgerTransfer.at,
        LedgerTransfer.kind,
        LedgerTransfer.username,
        LedgerTransfer.reference,
        LedgerEntry.amount,
        LedgerEntry.note,
    ]
    return (
        select(*columns)
        .join_from(LedgerEntry, LedgerTransfer)
        .where(LedgerEntry.user_id.is_not(None))
        .order_by(LedgerEntry.id.desc())
    )


async def lock_wallets(transaction: Transaction, user_ids: Iterable[UUID]) -> dict[UUID, int]:
    """Lock the users' wallets, creating any that are missing, and return their balances.

    The locks are taken in a fixed order. Otherwise two authors who buy from each other could deadlock.
    """
    balances = {}
    for user_id in sorted(set(user_ids)):
        insertion = transaction.upsert(Wallet).values(user_id=user_id, balance=0)
        upsert = insertion.on_conflict_do_update(index_elements=["user_id"], set_={"balance": Wallet.balance})
        balances[user_id] = (await transaction.execute(upsert.returning(Wallet.balance))).scalar_one()
    return balances


async def post_transfer(
    transaction: Transaction, kind: TransferKind, reference: str, username: str, postings: Sequence[Posting]
) -> dict[UUID, int]:
    """Return the new balances. The database refuses postings that do not sum to zero, and a repeated reference."""
    changes: Counter[UUID] = Counter()
    for posting in postings:
        if posting.user_id is not None:
            changes[posting.user_id] += posting.amount
    balances = await lock_wallets(transaction, changes)
    for user_id, change in changes.items():
        if balances[user_id] + change < 0:
            raise InsufficientBalance(-change, balances[user_id])
        balances[user_id] += change
        await transaction.execute(update(Wallet).where(Wallet.user_id == user_id).values(balance=balances[user_id]))
    transfer_id = uuid4()
    connection = await transaction.connection()
    await connection.execute(
        insert(LedgerEntry), [{"transfer_id": transfer_id, **posting._asdict()} for posting in postings]
    )
    # The transfer comes last, because inserting it triggers the check that its entries sum to zero.
    transfer = insert(LedgerTransfer).values(
        id=transfer_id, kind=kind, reference=reference, username=username, at=now()
    )
    await connection.execute(transfer)
    return balances


async def issue_credits(
    transaction: Transaction, kind: TransferKind, reference: str, username: str, user_id: UUID, amount: int, note: str
) -> int:
    """Move credits from the portal's account to a user, and return the user's new balance."""
    postings = Posting(PORTAL_ACCOUNT, -amount, note), Posting(user_id, amount, note)
    return (await post_transfer(transaction, kind, reference, username, postings))[user_id]
