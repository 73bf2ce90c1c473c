"""Renders a public mod's cover, in the sizes that lists of mods use, before anyone requests it.

A job does this, and not the event handler, so that a withdrawal never waits behind a render.
"""

from dataclasses import dataclass, field
from uuid import UUID

from modyard_chassis.runtime import Runtime
from modyard_media.caches.public_cache import PublicCache
from modyard_media.caches.rendition_cache import RenditionCache
from modyard_media.renditions import RenditionResolver


@dataclass
class CoverQueue:
    mod_ids: set[UUID] = field(default_factory=set)
    """The mods whose cover may have changed. If a restart loses one, its cover is rendered on the first request."""


async def render_cover(runtime: Runtime, mod_id: UUID) -> None:
    cache, resolver = runtime.get(PublicCache), runtime.get(RenditionResolver)
    mod = await cache.mods.get(mod_id)
    if mod is None or not mod.public:
        return
    for filename in resolver.cover_filenames(mod):
        if rendition := resolver.resolve(mod, filename):
            file = await runtime.get(RenditionCache).get(rendition)
            await cache.add(mod.slug, filename, rendition, file)
