"""Who owns what."""

from collections.abc import Iterable
from datetime import datetime
from uuid import UUID

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_contracts.elements import bundle_url
from modyard_contracts.store import Owned, Ownership
from modyard_store.catalog import Catalogue, Ware
from modyard_store.tables import Holding

_IDS_IN_A_QUERY = 5000


class BoughtRelease(BaseModel):
    element: str
    version: str
    price: int
    """What was paid."""
    bought_at: datetime
    title: str | None
    slug: str | None
    url: str | None
    """Where to download it. Null, like the title and the slug, while the release is withdrawn."""


async def owned(connection: AsyncConnection, user_id: UUID, releases: Iterable[UUID]) -> set[UUID]:
    asked = list(releases)
    theirs = select(Holding.release_id).where(Holding.user_id == user_id)
    if len(asked) <= _IDS_IN_A_QUERY:
        theirs = theirs.where(Holding.release_id.in_(asked))
    return set(await connection.scalars(theirs)).intersection(asked)


async def bought(runtime: Runtime, question: Ownership) -> Owned:
    """Answered while the store is off too: closing it takes from nobody what they have paid for."""
    async with runtime.db.connect() as connection:
        return Owned(releases=tuple(await owned(connection, question.user_id, question.releases)))


async def listed(runtime: Runtime, user_id: UUID, paging: Pagination) -> Page[BoughtRelease]:
    query = select(Holding).where(Holding.user_id == user_id).order_by(Holding.bought_at.desc(), Holding.release_id)
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, paging)
    mods = {mod_id: await runtime.get(Catalogue).get(mod_id) for mod_id in {row.mod_id for row in rows}}
    items = []
    for row in rows:
        ware = Ware.released_as(mods[row.mod_id], row.release_id)
        items.append(
            BoughtRelease(
                element=ware.element.name if ware else row.element,
                version=ware.version if ware else row.version,
                price=row.price,
                bought_at=row.bought_at,
                title=ware.mod.title if ware else None,
                slug=ware.mod.slug if ware else None,
                url=bundle_url([str(ware.element)]) if ware else None,
            )
        )
    return Page(items=items, total=total)
