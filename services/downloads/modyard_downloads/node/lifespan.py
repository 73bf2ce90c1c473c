"""Creates the node's long-lived objects at startup and closes them at shutdown."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, closing
from functools import partial

from modyard_chassis.runtime import Runtime
from modyard_downloads.node.access_log.shipper import LogShipper
from modyard_downloads.node.access_log.spool import Spool
from modyard_downloads.node.bundles.container_cache import ContainerCache
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.cache.warmer import CacheWarmer
from modyard_downloads.node.catalog.file_catalog import FileCatalog
from modyard_downloads.node.catalog.grants import GrantSigner
from modyard_downloads.node.catalog.last_sync import LastSync
from modyard_downloads.node.cluster.heartbeat import Heartbeat
from modyard_downloads.node.cluster.identity import NodeIdentity
from modyard_downloads.node.cluster.load_balancer import LoadBalancer
from modyard_downloads.node.cluster.remote_node import RemoteNode
from modyard_downloads.node.jobs import trim_cache
from modyard_downloads.node.replica_slot import ReplicaSlot
from modyard_downloads.node.serving.limits import ConnectionLimit
from modyard_downloads.node.serving.relay import RemoteNodeProxy
from modyard_downloads.node.settings import NodeSettings

_REMOTE_NODE_MAX_SILENCE = 15 * 60
_PORTAL_NODE_MAX_SILENCE = 24 * 3600
"""The portal's node waits longer because it is the last resort, and nothing can be withdrawn while mods is down."""


@asynccontextmanager
async def node_lifespan(runtime: Runtime, remote: RemoteNode | None = None) -> AsyncIterator[None]:
    settings = runtime.get(NodeSettings)
    max_silence = settings.node_max_silence or (_REMOTE_NODE_MAX_SILENCE if remote else _PORTAL_NODE_MAX_SILENCE)
    runtime.provide(slot := ReplicaSlot(runtime.directory))
    runtime.provide(NodeIdentity(slot.private_path(runtime.directory / "instance"), remote))
    runtime.provide(LastSync(runtime.directory / "caught-up", max_silence))
    runtime.provide(GrantSigner(runtime.key_for("download-grants")))
    runtime.provide(Spool(settings.spool_directory))
    runtime.provide(ConnectionLimit(settings))
    runtime.provide(LoadBalancer())
    runtime.provide(blobs := BlobCache(runtime, after_fill=partial(runtime.wake, trim_cache)))
    for component in (ContainerCache, FileCatalog, LogShipper, CacheWarmer, RemoteNodeProxy, Heartbeat):
        runtime.provide(component(runtime))
    with closing(slot):
        async with aclosing(blobs), aclosing(runtime.get(ContainerCache)), aclosing(runtime.get(RemoteNodeProxy)):
            yield


async def check_readiness(runtime: Runtime) -> dict[str, bool]:
    return {"mods": not runtime.get(LastSync).is_expired}
