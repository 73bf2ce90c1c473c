"""The media service: its routes, consumers and jobs."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

from modyard_chassis.runtime import Runtime
from modyard_chassis.service import Consumer, Job, Service
from modyard_chassis.settings.base import SettingError
from modyard_contracts.mods import MOD_EVENTS, FilesPurged
from modyard_contracts.rebuilding import REBUILD
from modyard_contracts.uploads import UploadReceived
from modyard_media import avatars, calls, jobs, routes, subscribers
from modyard_media.caches.covers import CoverQueue
from modyard_media.caches.public_cache import PublicCache
from modyard_media.caches.rendition_cache import RenditionCache
from modyard_media.caches.withdrawal_poller import WithdrawalPoller
from modyard_media.default_background import load_default_background
from modyard_media.nginx import build_nginx_snippets
from modyard_media.renditions import RenditionResolver
from modyard_media.settings import MediaSettings
from modyard_media.tables import SCHEMA
from modyard_media.worker_pool import BadImage, RecoderPool, RendererPool


@asynccontextmanager
async def _lifespan(runtime: Runtime) -> AsyncIterator[None]:
    settings = runtime.get(MediaSettings)
    background = await load_default_background(settings)
    runtime.provide(RenditionResolver(settings.image_sizes, background))
    runtime.provide(PublicCache(runtime))
    runtime.provide(CoverQueue())
    runtime.provide(WithdrawalPoller(runtime))
    async with AsyncExitStack() as stack:
        for pool_class in (RecoderPool, RendererPool):
            pool = pool_class(settings.image_workers, seconds=settings.image_seconds, queue=settings.image_queue)
            runtime.provide(pool)
            stack.push_async_callback(pool.stop_idle)
        runtime.provide(renditions := RenditionCache(runtime))
        stack.push_async_callback(renditions.close)
        if background and settings.default_background:  # Report a bad file to the operator before a visitor meets it.
            try:
                await renditions.get_working_copy(background)
            except BadImage as error:
                raise SettingError(f"MODYARD_DEFAULT_BACKGROUND is wrong: {error}") from None
        yield


service = Service(
    "media",
    settings=MediaSettings,
    schema=SCHEMA,
    keeps_blobs=True,
    routers=[routes.router, avatars.router],
    streamed_paths=(avatars.AVATAR_PATH,),
    expensive_routes=f"(PUT|DELETE) {avatars.AVATAR_PATH}",  # A streamed path has no rate limit otherwise.
    calls={REBUILD["media"]: calls.rebuild},
    consumers=[
        Consumer("media.uploads", {UploadReceived: subscribers.prepare_image}, concurrency=8),
        Consumer(
            "media.mods",
            {**dict.fromkeys(MOD_EVENTS, subscribers.update_mod), FilesPurged: subscribers.delete_purged_files},
        ),
    ],
    jobs=[
        Job(jobs.render_covers, every=60, each_replica=True, name="render_cards"),
        Job(jobs.poll_withdrawals, every=1, each_replica=True, name="look_for_changes"),
        Job(jobs.catch_up, every=30),
        Job(jobs.sweep_public_cache, every=600, each_replica=True, name="review_public_cache"),
        Job(jobs.trim_caches, every=60, each_replica=True),
        Job(jobs.stop_idle_workers, every=30, each_replica=True, name="dismiss_idle_workers"),
    ],
    lifespan=_lifespan,
    nginx=build_nginx_snippets,
)
