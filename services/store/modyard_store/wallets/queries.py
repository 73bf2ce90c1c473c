"""Reading a wallet's balance and history."""

from uuid import UUID

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_store import ledger
from modyard_store.tables import LedgerEntry, Wallet
from modyard_store.wallets.schemas import WalletEntry


async def get_balance(connection: AsyncConnection, user_id: UUID) -> int:
    return await connection.scalar(select(Wallet.balance).where(Wallet.user_id == user_id)) or 0


async def list_history(connection: AsyncConnection, user_id: UUID, pagination: Pagination) -> Page[WalletEntry]:
    rows, total = await paginate(connection, ledger.select_entries().where(LedgerEntry.user_id == user_id), pagination)
    return Page(items=[WalletEntry.model_validate(row._asdict()) for row in rows], total=total)
