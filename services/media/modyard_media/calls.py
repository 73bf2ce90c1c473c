"""The internal calls that the media service answers."""

from modyard_chassis.runtime import Runtime
from modyard_contracts.rebuilding import Rebuild, Rebuilt
from modyard_media.caches.public_cache import PublicCache


async def rebuild(runtime: Runtime, _: Rebuild) -> Rebuilt:
    cache = runtime.get(PublicCache)
    result = await cache.mods.rebuild()
    await cache.sweep()  # A damaged read model may have let a private image into the public cache.
    return Rebuilt(copies=(result,))
