"""Handlers of the internal calls from other services and from the operator's commands."""

from modyard_chassis.runtime import Runtime
from modyard_contracts.rebuilding import Rebuild, Rebuilt
from modyard_contracts.store import PurchasedReleases, PurchaseQuery
from modyard_store.catalog import Catalog
from modyard_store.library.queries import find_owned
from modyard_store.settings import StoreSettings


async def find_bought_releases(runtime: Runtime, request: PurchaseQuery) -> PurchasedReleases:
    """This also works while the store is off, so that buyers keep what they have paid for."""
    async with runtime.db.connect() as connection:
        return PurchasedReleases(releases=tuple(await find_owned(connection, request.user_id, request.releases)))


async def rebuild_read_model(runtime: Runtime, _: Rebuild) -> Rebuilt:
    return Rebuilt(copies=(await runtime.get(Catalog).rebuild(),) if runtime.get(StoreSettings).store else ())
