"""Reading which releases a user has bought."""

from collections.abc import Iterable
from uuid import UUID

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from modyard_chassis.runtime import Runtime
from modyard_chassis.web.pagination import Page, Pagination, paginate
from modyard_contracts.elements import bundle_url
from modyard_store.catalog import Catalog, Product
from modyard_store.library.schemas import BoughtRelease
from modyard_store.tables import OwnedRelease

_MAX_IDS_IN_QUERY = 5000


async def find_owned(connection: AsyncConnection, user_id: UUID, releases: Iterable[UUID]) -> set[UUID]:
    release_ids = list(releases)
    query = select(OwnedRelease.release_id).where(OwnedRelease.user_id == user_id)
    if len(release_ids) <= _MAX_IDS_IN_QUERY:
        query = query.where(OwnedRelease.release_id.in_(release_ids))
    return set(await connection.scalars(query)).intersection(release_ids)


async def list_bought_releases(runtime: Runtime, user_id: UUID, pagination: Pagination) -> Page[BoughtRelease]:
    query = (
        select(OwnedRelease)
        .where(OwnedRelease.user_id == user_id)
        .order_by(OwnedRelease.bought_at.desc(), OwnedRelease.release_id)
    )
    async with runtime.db.connect() as connection:
        rows, total = await paginate(connection, query, pagination)
    mods = {mod_id: await runtime.get(Catalog).get(mod_id) for mod_id in {row.mod_id for row in rows}}
    items = []
    for row in rows:
        product = Product.from_release(mods[row.mod_id], row.release_id)
        items.append(
            BoughtRelease(
                element=product.element.name if product else row.element,
                version=product.version if product else row.version,
                price=row.price,
                bought_at=row.bought_at,
                title=product.mod.title if product else None,
                slug=product.mod.slug if product else None,
                url=bundle_url([str(product.element)]) if product else None,
            )
        )
    return Page(items=items, total=total)
