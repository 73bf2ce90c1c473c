"""The admins' list of deposits."""

from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_store import ledger
from modyard_store.deposits.schemas import DepositRecord
from modyard_store.tables import LedgerTransfer


async def list_deposits(connection: AsyncConnection, pagination: Pagination) -> Page[DepositRecord]:
    query = ledger.select_entries().where(LedgerTransfer.kind.in_(("grant", "top_up")))
    rows, total = await paginate(connection, query, pagination)
    return Page(items=[DepositRecord.model_validate(row._asdict()) for row in rows], total=total)
