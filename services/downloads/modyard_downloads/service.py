"""What the counter and a node are."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_contracts.downloads import TransfersLogged
from modyard_contracts.mods import MOD_EVENTS
from modyard_downloads.analytics.routes import router as analytics
from modyard_downloads.counter import tables as counter_tables
from modyard_downloads.counter.counting import count_transfers, prune_bookkeeping
from modyard_downloads.node import tables as node_tables
from modyard_downloads.node.cache import BlobCache, trim_cache
from modyard_downloads.node.catalogue import Catalogue, catch_up, keep_mod
from modyard_downloads.node.nginx import nginx_part
from modyard_downloads.node.outpost import Outpost
from modyard_downloads.node.routes import router
from modyard_downloads.node.settings import NodeSettings
from modyard_downloads.node.shipping import Shipper, ship_transfers
from modyard_downloads.node.spool import Spool


@asynccontextmanager
async def _node_parts(runtime: Runtime, outpost: Outpost | None = None) -> AsyncIterator[None]:
    cache = BlobCache(runtime)
    runtime.provide(cache)
    runtime.provide(Catalogue(runtime))
    runtime.provide(Spool(runtime.get(NodeSettings).spool_directory))
    runtime.provide(Shipper(runtime))
    try:
        yield
    finally:
        await cache.close()


node = Service(
    "node",
    settings=NodeSettings,
    schema=node_tables.SCHEMA,
    routers=[router],
    consumers=[Consumer("node", dict.fromkeys(MOD_EVENTS, keep_mod), instance=lambda here: here.get(Shipper).node)],
    jobs=[Job(catch_up, every=5), Job(ship_transfers, every=0.2), Job(trim_cache, every=600)],
    parts=_node_parts,
    nginx=nginx_part,
)


def added_node(outpost: Outpost) -> Service:
    return replace(node, parts=partial(_node_parts, outpost=outpost))


counter = Service(
    "downloads",
    schema=counter_tables.SCHEMA,
    routers=[analytics],
    consumers=[Consumer("downloads", {TransfersLogged: count_transfers})],
    jobs=[Job(prune_bookkeeping, every=3600)],
)
