"""What `modyard check` is to find: wallets that are the sums of their entries, in a ledger that balances."""

from functools import partial
from uuid import UUID

from sqlalchemy import func, select, union_all, update

from modyard_chassis.database.engine import Database
from modyard_contracts.inventory import Finding, Inventory
from modyard_store import ledger
from modyard_store.tables import Entry, Wallet

_SIDES = union_all(
    select(Wallet.user_id, Wallet.balance.label("kept"), (Wallet.balance * 0).label("entered")),
    select(Entry.user_id, Entry.amount * 0, Entry.amount).where(Entry.user_id.is_not(None)),
).subquery()
_KEPT, _ENTERED = func.sum(_SIDES.c.kept), func.sum(_SIDES.c.entered)
_WRONG_WALLETS = select(_SIDES.c.user_id, _KEPT, _ENTERED).group_by(_SIDES.c.user_id).having(_KEPT != _ENTERED)
_SUM = func.sum(Entry.amount)
_WRONG_TRANSFERS = select(Entry.transfer_id, _SUM).group_by(Entry.transfer_id).having(_SUM != 0)


async def take_inventory(database: Database) -> Inventory:
    findings = []
    async with database.connect() as connection:
        for user_id, kept, entered in await connection.execute(_WRONG_WALLETS):
            text = f"the wallet of the user {user_id} holds {kept:,}, but the ledger makes it {entered:,}"
            repair = partial(_recount, database, user_id) if entered >= 0 else None
            findings.append(Finding("miscounted", f"wallet {user_id}", text, repair=repair))
        for transfer_id, excess in await connection.execute(_WRONG_TRANSFERS):
            text = f"the entries of the ledger's transfer {transfer_id} add up to {excess:,}, not 0"
            findings.append(Finding("miscounted", f"transfer {transfer_id}", text))
    return Inventory(findings=findings)


async def _recount(database: Database, user_id: UUID) -> None:
    entered = select(func.coalesce(_SUM, 0)).where(Entry.user_id == user_id).scalar_subquery()
    async with database.write() as transaction:
        await ledger.lock(transaction, [user_id])
        await transaction.execute(update(Wallet).where(Wallet.user_id == user_id).values(balance=entered))
