"""What the media service is."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_chassis.settings.base import SettingError
from modyard_contracts.mods import MOD_EVENTS, FilesPurged
from modyard_contracts.rebuilding import REBUILD
from modyard_contracts.uploads import UploadReceived
from modyard_media import jobs, routes, subscribers
from modyard_media.backgrounds import default_background
from modyard_media.caches.covers import Cards, render_cards
from modyard_media.caches.public_cache import PublicCache
from modyard_media.caches.rendition_cache import Studio
from modyard_media.caches.withdrawal_poller import Lookout, look_for_changes
from modyard_media.nginx import nginx_part
from modyard_media.renditions import Offer
from modyard_media.settings import MediaSettings
from modyard_media.tables import SCHEMA
from modyard_media.worker_pool import RecoderPool, Refused, RendererPool


@asynccontextmanager
async def _parts(runtime: Runtime) -> AsyncIterator[None]:
    settings = runtime.get(MediaSettings)
    background = await default_background(settings)
    runtime.provide(Offer(settings.image_sizes, background))
    runtime.provide(PublicCache(runtime))
    runtime.provide(Cards())
    runtime.provide(Lookout(runtime))
    async with AsyncExitStack() as stack:
        for kind in (RecoderPool, RendererPool):
            workers = kind(settings.image_workers, seconds=settings.image_seconds, queue=settings.image_queue)
            runtime.provide(workers)
            stack.push_async_callback(workers.stop_idle)
        runtime.provide(studio := Studio(runtime))
        stack.push_async_callback(studio.close)
        if background and settings.default_background:  # the operator should hear of a bad file before a visitor does
            try:
                await studio.prepare(background)
            except Refused as refusal:
                raise SettingError(f"MODYARD_DEFAULT_BACKGROUND is wrong: {refusal}") from None
        yield


service = Service(
    "media",
    settings=MediaSettings,
    schema=SCHEMA,
    keeps_blobs=True,
    routers=[routes.router],
    calls={REBUILD["media"]: jobs.rebuild},
    consumers=[
        Consumer("media.uploads", {UploadReceived: subscribers.prepare_image}, concurrency=8),
        Consumer(
            "media.mods", {**dict.fromkeys(MOD_EVENTS, subscribers.follow_mod), FilesPurged: subscribers.drop_purged}
        ),
    ],
    jobs=[
        Job(render_cards, every=60, each_replica=True),
        Job(look_for_changes, every=1, each_replica=True),
        Job(jobs.catch_up, every=30),
        Job(jobs.review_public_cache, every=600, each_replica=True),
        Job(jobs.trim_caches, every=60, each_replica=True),
        Job(jobs.dismiss_idle_workers, every=30, each_replica=True),
    ],
    lifespan=_parts,
    nginx=nginx_part,
)
