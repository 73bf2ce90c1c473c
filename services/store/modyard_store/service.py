"""What the store service is."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_contracts.mods import MOD_EVENTS
from modyard_contracts.rebuilding import REBUILD
from modyard_contracts.store import BOUGHT
from modyard_store import library, upkeep
from modyard_store.catalogue import Catalogue
from modyard_store.inventory import take_inventory
from modyard_store.routes import admin, buying, wallet
from modyard_store.settings import StoreSettings
from modyard_store.tables import SCHEMA


@asynccontextmanager
async def parts(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(Catalogue(runtime))
    yield


service = Service(
    "store",
    settings=StoreSettings,
    schema=SCHEMA,
    inventory=take_inventory,
    expensive_routes="POST /api/v1/quotes$",
    routers=[buying.router, wallet.router, admin.router],
    calls={BOUGHT: library.bought, REBUILD["store"]: upkeep.rebuild},
    consumers=[Consumer("store", dict.fromkeys(MOD_EVENTS, upkeep.keep_mod))],
    jobs=[Job(upkeep.catch_up, every=60), Job(upkeep.sweep, every=3600)],
    lifespan=parts,
)
