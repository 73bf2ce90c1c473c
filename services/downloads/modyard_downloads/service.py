"""The two services of this package: `node`, which sends files, and `downloads` (the counter), which counts them."""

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
from modyard_downloads.analytics.routes import router as analytics_router
from modyard_downloads.analytics.top_mods import TopMods
from modyard_downloads.counter import tables as counter_tables
from modyard_downloads.counter.calls import get_download_totals
from modyard_downloads.counter.inventory import take_inventory
from modyard_downloads.counter.jobs import prune_bookkeeping
from modyard_downloads.counter.subscribers import count_transfers, delete_mod_counts
from modyard_downloads.fleet.calls import handle_node_report
from modyard_downloads.fleet.gauges import set_fleet_gauges
from modyard_downloads.fleet.popular_files import PopularFiles
from modyard_downloads.fleet.routes import router as fleet_router
from modyard_downloads.node import tables as node_tables
from modyard_downloads.node.bundles.routes import router as bundles_router
from modyard_downloads.node.calls import rebuild
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.node.cluster.remote_node import RemoteNode
from modyard_downloads.node.jobs import catch_up, send_heartbeat, ship_transfers, trim_cache, warm_cache
from modyard_downloads.node.lifespan import check_readiness, node_lifespan
from modyard_downloads.node.nginx.config import build_nginx_snippets
from modyard_downloads.node.serving.routes import router as files_router
from modyard_downloads.node.settings import NodeSettings
from modyard_downloads.node.subscribers import delete_purged_files, rebuild_after_other_node, update_mod

node = Service(
    "node",
    settings=NodeSettings,
    schema=node_tables.SCHEMA,
    expensive_routes="POST /api/v1/bundles$",
    routers=[files_router, bundles_router],
    calls={REBUILD["node"]: rebuild},
    consumers=[
        Consumer(
            "node",
            {
                **dict.fromkeys(MOD_EVENTS, update_mod),
                FilesPurged: delete_purged_files,
                NodeRebuilt: rebuild_after_other_node,
            },
            instance=lambda runtime: runtime.get(NodeIdentity).instance,
        )
    ],
    jobs=[
        Job(catch_up, every=5, each_replica=True),
        Job(ship_transfers, every=0.2),
        Job(send_heartbeat, every=1, each_replica=True, name="report_to_register"),
        Job(warm_cache, every=300, each_replica=True),
        Job(trim_cache, every=2, each_replica=True),
    ],
    lifespan=node_lifespan,
    checks=check_readiness,
    not_backed_up={"copies": "true", "positions": "true"},
    nginx=build_nginx_snippets,
)


def build_remote_node_service(remote: RemoteNode) -> Service:
    """A remote node serves no bundles, because it knows nothing about users and cannot tell who has bought what."""
    return replace(node, routers=[files_router], lifespan=partial(node_lifespan, remote=remote))


@asynccontextmanager
async def _counter_lifespan(runtime: Runtime) -> AsyncIterator[None]:
    runtime.provide(PopularFiles(runtime))
    runtime.provide(TopMods(runtime))
    yield


counter = Service(
    "downloads",
    schema=counter_tables.SCHEMA,
    inventory=take_inventory,
    expensive_routes="GET /api/v1/(mods/[^/]+|statistics)/(downloads|top-mods)",
    routers=[analytics_router, fleet_router],
    calls={REPORT_NODE: handle_node_report, DOWNLOAD_TOTALS: get_download_totals},
    lifespan=_counter_lifespan,
    gauges=set_fleet_gauges,
    consumers=[Consumer("downloads", {TransfersLogged: count_transfers, ModPurged: delete_mod_counts})],
    jobs=[Job(prune_bookkeeping, every=3600)],
)
