"""Routes for the caller's wallet."""

from modyard_chassis.web.dependencies import RuntimeDep
from modyard_chassis.web.pagination import Page
from modyard_store.dependencies import Customer, PaginationQuery, create_store_router
from modyard_store.wallets import queries
from modyard_store.wallets.schemas import Balance, WalletEntry

router = create_store_router()


@router.get("/wallet")
async def get_wallet(customer: Customer, runtime: RuntimeDep) -> Balance:
    """Get the caller's balance, in credits."""
    async with runtime.db.connect() as connection:
        return Balance(balance=await queries.get_balance(connection, customer.id))


@router.get("/wallet/history")
async def list_wallet_history(
    pagination: PaginationQuery, customer: Customer, runtime: RuntimeDep
) -> Page[WalletEntry]:
    """List every change to the caller's balance, newest first."""
    async with runtime.db.connect() as connection:
        return await queries.list_history(connection, customer.id, pagination)
