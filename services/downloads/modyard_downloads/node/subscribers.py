"""The events that a node handles."""

from modyard_chassis.observability.logs import log
from modyard_chassis.runtime import Runtime
from modyard_contracts.mods import FilesPurged, ModEvent
from modyard_contracts.rebuilding import NodeRebuilt
from modyard_downloads.node.bundles.container_cache import ContainerCache
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.catalog.file_catalog import FileCatalog
from modyard_downloads.node.cluster.identity import NodeIdentity


async def update_mod(runtime: Runtime, event: ModEvent) -> None:
    await runtime.get(FileCatalog).mods.upsert(event.mod)


async def delete_purged_files(runtime: Runtime, event: FilesPurged) -> None:
    await runtime.get(BlobCache).delete(event.files.values())
    await runtime.get(ContainerCache).delete_containing(event.files)


async def rebuild_after_other_node(runtime: Runtime, event: NodeRebuilt) -> None:
    if event.instance != runtime.get(NodeIdentity).instance:
        result = await runtime.get(FileCatalog).mods.rebuild()
        log.info("copies rebuilt", checked=result.checked, mended=result.mended)
