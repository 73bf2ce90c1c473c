"""The only code that moves credits."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from pydantic import BaseModel
from sqlalchemy import Select, insert, select, update
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.database.columns import now
from modyard_chassis.database.engine import Transaction
from modyard_chassis.problems import Problem
from modyard_store.tables import Entry, Kind, Transfer, Wallet

MAX_AMOUNT = 1_000_000_000
"""Of one grant, voucher or top-up."""
PORTAL = None
"""The account that credits are issued from."""


class Posting(NamedTuple):
    user_id: UUID | None
    amount: int
    note: str


class Movement(BaseModel):
    """One line of a wallet's history."""

    at: datetime
    kind: Kind
    amount: int
    """Below zero where credits left the wallet. A `purchase` above zero is a sale."""
    note: str


class InsufficientBalance(Problem):
    status = 402

    def __init__(self, needed: int, balance: int) -> None:
        detail = (
            f"This takes {needed:,} and the balance is {balance:,}. Nothing was charged. Add credits, and try again."
        )
        super().__init__("E_INSUFFICIENT_BALANCE", detail)


async def balance_of(connection: AsyncConnection, user_id: UUID) -> int:
    return await connection.scalar(select(Wallet.balance).where(Wallet.user_id == user_id)) or 0


def movements() -> Select[Any]:
    """Those of every wallet, newest first."""
    columns: list[Any] = [Transfer.at, Transfer.kind, Transfer.username, Transfer.reference, Entry.amount, Entry.note]
    return select(*columns).join_from(Entry, Transfer).where(Entry.user_id.is_not(None)).order_by(Entry.id.desc())


async def lock(transaction: Transaction, user_ids: Iterable[UUID]) -> dict[UUID, int]:
    """Their balances, held until the commit. In one order, or two authors who buy from each other would deadlock."""
    balances = {}
    for user_id in sorted(set(user_ids)):
        opened = transaction.upsert(Wallet).values(user_id=user_id, balance=0)
        held = opened.on_conflict_do_update(index_elements=["user_id"], set_={"balance": Wallet.balance})
        balances[user_id] = (await transaction.execute(held.returning(Wallet.balance))).scalar_one()
    return balances


async def post(
    transaction: Transaction, kind: Kind, reference: str, username: str, postings: Sequence[Posting]
) -> dict[UUID, int]:
    """Returns the new balances. The database refuses postings that do not sum to zero, and a reference used before."""
    changes: Counter[UUID] = Counter()
    for posting in postings:
        if posting.user_id is not None:
            changes[posting.user_id] += posting.amount
    balances = await lock(transaction, changes)
    for user_id, change in changes.items():
        if balances[user_id] + change < 0:
            raise InsufficientBalance(-change, balances[user_id])
        balances[user_id] += change
        await transaction.execute(update(Wallet).where(Wallet.user_id == user_id).values(balance=balances[user_id]))
    transfer_id = uuid4()
    connection = await transaction.connection()
    await connection.execute(insert(Entry), [{"transfer_id": transfer_id, **each._asdict()} for each in postings])
    seal = insert(Transfer).values(id=transfer_id, kind=kind, reference=reference, username=username, at=now())
    await connection.execute(seal)
    return balances


async def issue(
    transaction: Transaction, kind: Kind, reference: str, username: str, user_id: UUID, amount: int, note: str
) -> int:
    """Credits from the portal to a user, whose new balance is returned."""
    postings = Posting(PORTAL, -amount, note), Posting(user_id, amount, note)
    return (await post(transaction, kind, reference, username, postings))[user_id]
