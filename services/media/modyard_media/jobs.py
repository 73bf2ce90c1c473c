"""The media service's background jobs."""

import asyncio
from contextlib import suppress

from modyard_chassis.runtime import Runtime
from modyard_media.caches.covers import CoverQueue, render_cover
from modyard_media.caches.eviction import trim_directory
from modyard_media.caches.public_cache import PublicCache
from modyard_media.caches.rendition_cache import RenditionCache
from modyard_media.caches.withdrawal_poller import WithdrawalPoller
from modyard_media.settings import MediaSettings
from modyard_media.worker_pool import RecoderPool, RendererPool


async def render_covers(runtime: Runtime) -> None:
    """Render one cover at a time, which leaves the other workers free for visitors."""
    mod_ids = runtime.get(CoverQueue).mod_ids
    while mod_ids:
        with suppress(FileNotFoundError):  # The cover was removed a moment ago.
            await render_cover(runtime, mod_ids.pop())


async def poll_withdrawals(runtime: Runtime) -> None:
    await runtime.get(WithdrawalPoller).poll()


async def catch_up(runtime: Runtime) -> None:
    await runtime.get(PublicCache).mods.catch_up()


async def sweep_public_cache(runtime: Runtime) -> None:
    await runtime.get(PublicCache).sweep()


async def trim_caches(runtime: Runtime) -> None:
    settings = runtime.get(MediaSettings)
    await asyncio.to_thread(trim_directory, runtime.get(PublicCache).directory, settings.image_cache_size)
    await asyncio.to_thread(trim_directory, runtime.get(RenditionCache).directory, settings.image_work_size)


async def stop_idle_workers(runtime: Runtime) -> None:
    await runtime.get(RecoderPool).stop_idle(idle_for=60)
    # Renderers are kept longer, because a visitor would have to wait for a new one to start.
    await runtime.get(RendererPool).stop_idle(idle_for=3600)
