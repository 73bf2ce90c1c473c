"""The store service: its routes, internal calls, subscriptions and background jobs.

Each feature has a folder. They all move credits through `ledger.py`, and look up prices in `catalog.py`.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_contracts.mods import MOD_EVENTS
from modyard_contracts.rebuilding import REBUILD
from modyard_contracts.store import GET_PURCHASES
from modyard_store import calls, jobs, subscribers
from modyard_store.catalog import Catalog
from modyard_store.deposits import routes as deposit_routes
from modyard_store.inventory import take_inventory
from modyard_store.library import routes as library_routes
from modyard_store.purchases import routes as purchase_routes
from modyard_store.settings import StoreSettings
from modyard_store.tables import SCHEMA
from modyard_store.vouchers import routes as voucher_routes
from modyard_store.wallets import routes as wallet_routes


@asynccontextmanager
async def lifespan(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(Catalog(runtime))
    yield


service = Service(
    "store",
    settings=StoreSettings,
    schema=SCHEMA,
    inventory=take_inventory,
    expensive_routes="POST /api/v1/quotes$",
    routers=[
        purchase_routes.router,
        library_routes.router,
        wallet_routes.router,
        deposit_routes.router,
        voucher_routes.router,
    ],
    calls={GET_PURCHASES: calls.find_bought_releases, REBUILD["store"]: calls.rebuild_read_model},
    consumers=[Consumer("store", dict.fromkeys(MOD_EVENTS, subscribers.update_mod))],
    jobs=[Job(jobs.catch_up, every=60), Job(jobs.prune_expired, every=3600, name="sweep")],
    lifespan=lifespan,
)
