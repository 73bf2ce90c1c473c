"""The internal calls that a node answers."""

from modyard_chassis.runtime import Runtime
from modyard_contracts.rebuilding import NodeRebuilt, Rebuild, Rebuilt
from modyard_downloads.node.catalog.file_catalog import FileCatalog
from modyard_downloads.node.cluster.identity import NodeIdentity


async def rebuild(runtime: Runtime, _: Rebuild) -> Rebuilt:
    """Rebuild this node's read model, and tell the other nodes to rebuild theirs.

    They are told by an event, because each node has its own database and a remote node accepts no calls.
    """
    result = await runtime.get(FileCatalog).mods.rebuild()
    async with runtime.db.write() as transaction:
        transaction.emit(NodeRebuilt(instance=runtime.get(NodeIdentity).instance))
    return Rebuilt(copies=(result,))
