"""What a node is made of."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, closing

from modyard_chassis.runtime import Runtime
from modyard_downloads.node.access_log.shipper import Shipper
from modyard_downloads.node.access_log.spool import Spool
from modyard_downloads.node.bundles.containers import Containers
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.cache.warmer import CacheWarmer
from modyard_downloads.node.catalog.file_catalog import Catalogue
from modyard_downloads.node.catalog.grants import Grants
from modyard_downloads.node.catalog.last_sync import LastSync
from modyard_downloads.node.cluster.heartbeat import Heartbeat
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.node.cluster.load_balancer import LoadBalancer
from modyard_downloads.node.cluster.remote_node import RemoteNode
from modyard_downloads.node.replica_slot import ReplicaSlot
from modyard_downloads.node.serving.limits import Connections
from modyard_downloads.node.serving.relay import Relay
from modyard_downloads.node.settings import NodeSettings

_ADDED_NODES_SILENCE = 15 * 60
_OWN_NODES_SILENCE = 24 * 3600
"""It is the last to send files, and while mods is down for everyone, nothing can be withdrawn."""


@asynccontextmanager
async def node_parts(runtime: Runtime, outpost: RemoteNode | None = None) -> AsyncIterator[None]:
    settings = runtime.get(NodeSettings)
    max_silence = settings.node_max_silence or (_ADDED_NODES_SILENCE if outpost else _OWN_NODES_SILENCE)
    runtime.provide(berth := ReplicaSlot(runtime.directory))
    runtime.provide(NodeIdentity(berth.own(runtime.directory / "instance"), outpost))
    runtime.provide(LastSync(runtime.directory / "caught-up", max_silence))
    runtime.provide(Grants(runtime.key_for("download-grants")))
    runtime.provide(Spool(settings.spool_directory))
    runtime.provide(Connections(settings))
    runtime.provide(LoadBalancer())
    for part in (BlobCache, Containers, Catalogue, Shipper, CacheWarmer, Relay, Heartbeat):
        runtime.provide(part(runtime))
    with closing(berth):
        async with aclosing(runtime.get(BlobCache)), aclosing(runtime.get(Containers)), aclosing(runtime.get(Relay)):
            yield


async def node_checks(runtime: Runtime) -> dict[str, bool]:
    return {"mods": not runtime.get(LastSync).lost}
