"""What some releases would cost one user."""

from collections.abc import Sequence
from uuid import UUID

from pydantic import BaseModel
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_contracts.accounts import Identity
from modyard_store import ledger
from modyard_store.catalog import Ware
from modyard_store.library import queries


class QuotedRelease(BaseModel):
    element: str
    version: str
    title: str
    slug: str
    price: int
    is_bought: bool
    """It has a price that the caller need not pay: they bought it, made it, or are an admin."""


class Quote(BaseModel):
    items: list[QuotedRelease]
    total_price: int
    """Without what is bought."""
    balance: int


async def dues(connection: AsyncConnection, user: Identity, wares: Sequence[Ware]) -> dict[UUID, int]:
    """What the user would pay for each release."""
    theirs = await queries.owned(connection, user.id, (ware.release_id for ware in wares))
    return {w.release_id: 0 if w.release_id in theirs or w.comes_free_to(user) else w.price for w in wares}


async def quote(connection: AsyncConnection, user: Identity, wares: Sequence[Ware]) -> Quote:
    due = await dues(connection, user, wares)
    items = [
        QuotedRelease(
            element=ware.element.name,
            version=ware.version,
            title=ware.mod.title,
            slug=ware.mod.slug,
            price=ware.price,
            is_bought=ware.price > due[ware.release_id],
        )
        for ware in wares
    ]
    return Quote(items=items, total_price=sum(due.values()), balance=await ledger.balance_of(connection, user.id))
