"""Background jobs."""

from datetime import timedelta

from sqlalchemy import delete

from modyard_chassis.database.columns import now
from modyard_chassis.runtime import Runtime
from modyard_chassis.web.db_rate_limit import prune_attempts
from modyard_store.catalog import Catalog
from modyard_store.settings import StoreSettings
from modyard_store.tables import Purchase

_EXPIRED_PURCHASE_RETENTION = timedelta(days=7)


async def catch_up(runtime: Runtime) -> None:
    """Fetch the changes to mods that no event has delivered, including those made while the store was off."""
    if runtime.get(StoreSettings).store:
        await runtime.get(Catalog).catch_up()


async def prune_expired(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await transaction.execute(delete(Purchase).where(Purchase.expires_at < now() - _EXPIRED_PURCHASE_RETENTION))
    await prune_attempts(runtime)
