"""Background jobs."""

import asyncio

from modyard_chassis.runtime import Runtime
from modyard_contracts.rebuilding import Rebuild, Rebuilt
from modyard_media.caches.eviction import trim_directory
from modyard_media.caches.public_cache import PublicCache
from modyard_media.caches.rendition_cache import Studio
from modyard_media.settings import MediaSettings
from modyard_media.worker_pool import RecoderPool, RendererPool


async def catch_up(runtime: Runtime) -> None:
    await runtime.get(PublicCache).mods.catch_up()


async def review_public_cache(runtime: Runtime) -> None:
    await runtime.get(PublicCache).review()


async def rebuild(runtime: Runtime, _: Rebuild) -> Rebuilt:
    mending = await runtime.get(PublicCache).mods.rebuild()
    await review_public_cache(runtime)  # a false copy may have let in what is not public
    return Rebuilt(copies=(mending,))


async def trim_caches(runtime: Runtime) -> None:
    settings = runtime.get(MediaSettings)
    await asyncio.to_thread(trim_directory, runtime.get(PublicCache).directory, settings.image_cache_size)
    await asyncio.to_thread(trim_directory, runtime.get(Studio).directory, settings.image_work_size)


async def dismiss_idle_workers(runtime: Runtime) -> None:
    await runtime.get(RecoderPool).stop_idle(idle_for=60)
    await runtime.get(RendererPool).stop_idle(idle_for=3600)  # a visitor would wait for the next one to start
