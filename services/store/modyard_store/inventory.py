"""The checks for `modyard check`: each wallet must equal the sum of its entries, and each transfer must balance."""

from functools import partial
from uuid import UUID

from sqlalchemy import func, select, union_all, update

from modyard_chassis.database.engine import Database
from modyard_contracts.inventory import Finding, Inventory
from modyard_store import ledger
from modyard_store.tables import LedgerEntry, Wallet

_AMOUNTS = union_all(
    select(Wallet.user_id, Wallet.balance.label("stored"), (Wallet.balance * 0).label("from_ledger")),
    select(LedgerEntry.user_id, LedgerEntry.amount * 0, LedgerEntry.amount).where(LedgerEntry.user_id.is_not(None)),
).subquery()
_STORED_BALANCE, _LEDGER_BALANCE = func.sum(_AMOUNTS.c.stored), func.sum(_AMOUNTS.c.from_ledger)
_WRONG_WALLETS = (
    select(_AMOUNTS.c.user_id, _STORED_BALANCE, _LEDGER_BALANCE)
    .group_by(_AMOUNTS.c.user_id)
    .having(_STORED_BALANCE != _LEDGER_BALANCE)
)
_ENTRY_SUM = func.sum(LedgerEntry.amount)
_WRONG_TRANSFERS = select(LedgerEntry.transfer_id, _ENTRY_SUM).group_by(LedgerEntry.transfer_id).having(_ENTRY_SUM != 0)


async def take_inventory(database: Database) -> Inventory:
    findings = []
    async with database.connect() as connection:
        for user_id, stored, from_ledger in await connection.execute(_WRONG_WALLETS):
            text = f"the wallet of the user {user_id} holds {stored:,}, but the ledger makes it {from_ledger:,}"
            repair = partial(_recount_wallet, database, user_id) if from_ledger >= 0 else None
            findings.append(Finding("miscounted", f"wallet {user_id}", text, repair=repair))
        for transfer_id, excess in await connection.execute(_WRONG_TRANSFERS):
            text = f"the entries of the ledger's transfer {transfer_id} add up to {excess:,}, not 0"
            findings.append(Finding("miscounted", f"transfer {transfer_id}", text))
    return Inventory(findings=findings)


async def _recount_wallet(database: Database, user_id: UUID) -> None:
    from_ledger = select(func.coalesce(_ENTRY_SUM, 0)).where(LedgerEntry.user_id == user_id).scalar_subquery()
    async with database.write() as transaction:
        await ledger.lock_wallets(transaction, [user_id])
        await transaction.execute(update(Wallet).where(Wallet.user_id == user_id).values(balance=from_ledger))
