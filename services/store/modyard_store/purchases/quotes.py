"""Working out what some releases would cost one user."""

from collections.abc import Sequence
from uuid import UUID

from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.access import is_exempt_from_payment
from modyard_contracts.accounts import Identity
from modyard_store.catalog import Product
from modyard_store.library.queries import find_owned
from modyard_store.purchases.schemas import Quote, QuotedRelease
from modyard_store.wallets.queries import get_balance


async def get_amounts_due(connection: AsyncConnection, user: Identity, products: Sequence[Product]) -> dict[UUID, int]:
    """Return what the user would pay for each release, by its id."""
    owned = await find_owned(connection, user.id, (product.release_id for product in products))
    return {
        product.release_id: 0
        if product.release_id in owned or is_exempt_from_payment(product.mod, user)
        else product.price
        for product in products
    }


async def build_quote(connection: AsyncConnection, user: Identity, products: Sequence[Product]) -> Quote:
    due = await get_amounts_due(connection, user, products)
    items = [
        QuotedRelease(
            element=product.element.name,
            version=product.version,
            title=product.mod.title,
            slug=product.mod.slug,
            price=product.price,
            is_bought=product.price > due[product.release_id],
        )
        for product in products
    ]
    return Quote(items=items, total_price=sum(due.values()), balance=await get_balance(connection, user.id))
