"""Handlers of the events from other services."""

from modyard_chassis.runtime import Runtime
from modyard_contracts.mods import ModEvent
from modyard_store.catalog import Catalog
from modyard_store.settings import StoreSettings


async def update_mod(runtime: Runtime, event: ModEvent) -> None:
    """A purge empties our copy of the mod, even while the store is off. The records of what was paid for stay."""
    if runtime.get(StoreSettings).store or event.mod.purged:
        await runtime.get(Catalog).upsert(event.mod)
