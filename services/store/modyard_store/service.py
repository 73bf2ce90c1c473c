"""What the store service is."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_contracts.mods import MOD_EVENTS
from modyard_contracts.rebuilding import REBUILD
from modyard_contracts.store import BOUGHT
from modyard_store import jobs
from modyard_store.catalog import Catalogue
from modyard_store.deposits import routes as deposits_routes
from modyard_store.inventory import take_inventory
from modyard_store.library import queries
from modyard_store.purchases import routes as purchases_routes
from modyard_store.settings import StoreSettings
from modyard_store.tables import SCHEMA
from modyard_store.wallets import routes as wallets_routes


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
    routers=[purchases_routes.router, wallets_routes.router, deposits_routes.router],
    calls={BOUGHT: queries.bought, REBUILD["store"]: jobs.rebuild},
    consumers=[Consumer("store", dict.fromkeys(MOD_EVENTS, jobs.keep_mod))],
    jobs=[Job(jobs.catch_up, every=60), Job(jobs.sweep, every=3600)],
    lifespan=parts,
)
