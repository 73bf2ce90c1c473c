"""What the counter and a node are."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_contracts.downloads import TransfersLogged
from modyard_contracts.mods import MOD_EVENTS, FilesPurged, ModPurged
from modyard_contracts.nodes import REPORT_NODE
from modyard_contracts.rebuilding import DOWNLOAD_TOTALS, REBUILD, NodeRebuilt
from modyard_downloads.analytics.routes import router as analytics
from modyard_downloads.counter import tables as counter_tables
from modyard_downloads.counter.calls import download_totals
from modyard_downloads.counter.inventory import take_inventory
from modyard_downloads.counter.purging import forget_mod
from modyard_downloads.counter.subscribers import count_transfers, prune_bookkeeping
from modyard_downloads.fleet.calls import Ranking, answer_report
from modyard_downloads.fleet.gauges import read_fleet
from modyard_downloads.fleet.routes import router as fleet
from modyard_downloads.node import tables as node_tables
from modyard_downloads.node.access_log.shipper import ship_transfers
from modyard_downloads.node.bundles.routes import router as bundles
from modyard_downloads.node.cache.blob_cache import trim_cache
from modyard_downloads.node.cache.warmer import warm_cache
from modyard_downloads.node.catalog.file_catalog import catch_up, drop_purged, keep_mod, rebuild, rebuild_too
from modyard_downloads.node.cluster.heartbeat import report_to_register
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.node.cluster.remote_node import RemoteNode
from modyard_downloads.node.lifespan import node_checks, node_parts
from modyard_downloads.node.nginx.config import nginx_part
from modyard_downloads.node.serving.routes import router
from modyard_downloads.node.settings import NodeSettings

node = Service(
    "node",
    settings=NodeSettings,
    schema=node_tables.SCHEMA,
    expensive_routes="POST /api/v1/bundles$",
    routers=[router, bundles],
    calls={REBUILD["node"]: rebuild},
    consumers=[
        Consumer(
            "node",
            {**dict.fromkeys(MOD_EVENTS, keep_mod), FilesPurged: drop_purged, NodeRebuilt: rebuild_too},
            instance=lambda here: here.get(NodeIdentity).instance,
        )
    ],
    jobs=[
        Job(catch_up, every=5, each_replica=True),
        Job(ship_transfers, every=0.2),
        Job(report_to_register, every=1, each_replica=True),
        Job(warm_cache, every=300, each_replica=True),
        Job(trim_cache, every=2, each_replica=True),
    ],
    lifespan=node_parts,
    checks=node_checks,
    not_backed_up={"copies": "true", "positions": "true"},
    nginx=nginx_part,
)


def build_remote_node_service(outpost: RemoteNode) -> Service:
    """It makes no bundles: it knows nothing of users, and so cannot tell who has bought what."""
    return replace(node, routers=[router], lifespan=partial(node_parts, outpost=outpost))


@asynccontextmanager
async def _counter_parts(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(Ranking(runtime))
    yield


counter = Service(
    "downloads",
    schema=counter_tables.SCHEMA,
    inventory=take_inventory,
    expensive_routes="GET /api/v1/(mods/[^/]+|statistics)/downloads",
    routers=[analytics, fleet],
    calls={REPORT_NODE: answer_report, DOWNLOAD_TOTALS: download_totals},
    lifespan=_counter_parts,
    gauges=read_fleet,
    consumers=[Consumer("downloads", {TransfersLogged: count_transfers, ModPurged: forget_mod})],
    jobs=[Job(prune_bookkeeping, every=3600)],
)
