"""Events in, and what is done from time to time."""

from modyard_chassis.runtime import Runtime
from modyard_chassis.web.db_rate_limit import prune_attempts
from modyard_contracts.mods import ModEvent
from modyard_contracts.rebuilding import Rebuild, Rebuilt
from modyard_store.catalog import Catalogue
from modyard_store.purchases import checkout
from modyard_store.settings import StoreSettings


async def keep_mod(runtime: Runtime, event: ModEvent) -> None:
    """A purge empties the copy. The ledger and the holdings stay, as the record of what was paid."""
    if runtime.get(StoreSettings).store or event.mod.purged:
        await runtime.get(Catalogue).upsert(event.mod)


async def catch_up(runtime: Runtime) -> None:
    """Learn what the events have not brought, and all that happened while the store was off."""
    if runtime.get(StoreSettings).store:
        await runtime.get(Catalogue).catch_up()


async def rebuild(runtime: Runtime, _: Rebuild) -> Rebuilt:
    return Rebuilt(copies=(await runtime.get(Catalogue).rebuild(),) if runtime.get(StoreSettings).store else ())


async def sweep(runtime: Runtime) -> None:
    async with runtime.db.write() as transaction:
        await checkout.forget_old(transaction)
    await prune_attempts(runtime)
