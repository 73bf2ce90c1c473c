"""What a node is made of."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager, closing

from modyard_chassis.runtime import Runtime
from modyard_downloads.node.berth import Berth
from modyard_downloads.node.bundles.containers import Containers
from modyard_downloads.node.cache import BlobCache
from modyard_downloads.node.catalogue import Catalogue
from modyard_downloads.node.grants import Grants
from modyard_downloads.node.identity import NodeIdentity
from modyard_downloads.node.limits import Connections
from modyard_downloads.node.outpost import Outpost
from modyard_downloads.node.relay import Relay
from modyard_downloads.node.reporting import Reporter
from modyard_downloads.node.roster import Roster
from modyard_downloads.node.settings import NodeSettings
from modyard_downloads.node.shipping import Shipper
from modyard_downloads.node.spool import Spool
from modyard_downloads.node.touch import Touch
from modyard_downloads.node.warming import Warmer

_ADDED_NODES_SILENCE = 15 * 60
_OWN_NODES_SILENCE = 24 * 3600
"""It is the last to send files, and while mods is down for everyone, nothing can be withdrawn."""


@asynccontextmanager
async def node_parts(runtime: Runtime, outpost: Outpost | None = None) -> AsyncIterator[None]:
    settings = runtime.get(NodeSettings)
    max_silence = settings.node_max_silence or (_ADDED_NODES_SILENCE if outpost else _OWN_NODES_SILENCE)
    runtime.provide(berth := Berth(runtime.directory))
    runtime.provide(NodeIdentity(berth.own(runtime.directory / "instance"), outpost))
    runtime.provide(Touch(runtime.directory / "caught-up", max_silence))
    runtime.provide(Grants(runtime.key_for("download-grants")))
    runtime.provide(Spool(settings.spool_directory))
    runtime.provide(Connections(settings))
    runtime.provide(Roster())
    for part in (BlobCache, Containers, Catalogue, Shipper, Warmer, Relay, Reporter):
        runtime.provide(part(runtime))
    with closing(berth):
        async with aclosing(runtime.get(BlobCache)), aclosing(runtime.get(Containers)), aclosing(runtime.get(Relay)):
            yield


async def node_checks(runtime: Runtime) -> dict[str, bool]:
    return {"mods": not runtime.get(Touch).lost}
