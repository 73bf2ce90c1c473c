"""The node's background jobs."""

import asyncio
import time

from modyard_chassis.runtime import Runtime
from modyard_downloads.node.access_log.shipper import BATCH_BYTES, LogShipper
from modyard_downloads.node.cache.blob_cache import BlobCache
from modyard_downloads.node.cache.warmer import CacheWarmer
from modyard_downloads.node.catalog.file_catalog import FileCatalog
from modyard_downloads.node.catalog.last_sync import LastSync
from modyard_downloads.node.cluster.heartbeat import Heartbeat

_BUSY_BACKLOG_BYTES = 64 << 10
_BUSY_PAUSE_SECONDS = 0.6
"""Each batch has a fixed cost in every service that it passes, so a busy node pauses to send fewer, larger ones."""


async def catch_up(runtime: Runtime) -> None:
    """Ask the mods service what has changed, in case an event was late or lost."""
    started_at = time.time()
    await runtime.get(FileCatalog).mods.catch_up()
    await runtime.get(LastSync).record(started_at)


async def ship_transfers(runtime: Runtime) -> None:
    shipper = runtime.get(LogShipper)
    await shipper.ship()
    if _BUSY_BACKLOG_BYTES < shipper.backlog_bytes < 4 * BATCH_BYTES:
        await asyncio.sleep(_BUSY_PAUSE_SECONDS)


async def send_heartbeat(runtime: Runtime) -> None:
    orders = await runtime.get(Heartbeat).send()
    if runtime.get(CacheWarmer).set_popular_files(orders.popular):
        runtime.wake(warm_cache)


async def warm_cache(runtime: Runtime) -> None:
    await runtime.get(CacheWarmer).warm()


async def trim_cache(runtime: Runtime) -> None:
    await asyncio.to_thread(runtime.get(BlobCache).trim)
