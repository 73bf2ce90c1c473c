"""Finds the image that a URL refers to, and checks that the visitor may see it."""

import re
from collections.abc import Awaitable, Callable

from modyard_chassis.runtime import Runtime
from modyard_contracts.access import may_see
from modyard_contracts.accounts import Identity
from modyard_contracts.mods import ModState
from modyard_media.caches.public_cache import PublicCache
from modyard_media.renditions import Rendition, RenditionResolver

_SLUG = re.compile(r"[\w-][\w.-]{0,199}")


async def find_visible_rendition(
    runtime: Runtime, slug: str, filename: str, stamp: str, load_viewer: Callable[[], Awaitable[Identity | None]]
) -> tuple[ModState, Rendition] | None:
    """`load_viewer` is not called for a public mod, so public images do not depend on the accounts service."""
    resolver, mods = runtime.get(RenditionResolver), runtime.get(PublicCache).mods
    if not _SLUG.fullmatch(slug) or not resolver.is_valid_filename(filename):
        return None
    viewer: Identity | None = None

    def has_requested_image(mod: ModState) -> bool:
        rendition = resolver.resolve(mod, filename) if may_see(mod, viewer) else None
        # The default background does not count, because the mod may have just been given its own.
        return rendition is not None and rendition.master.blob is not None and stamp in ("", rendition.stamp)

    mod = await mods.get(slug)
    if mod is None or not has_requested_image(mod):
        if mod is None or not may_see(mod, None):
            viewer = await load_viewer()
        mod = await mods.find(slug, is_sufficient=has_requested_image)
    rendition = resolver.resolve(mod, filename) if mod and may_see(mod, viewer) else None
    return (mod, rendition) if mod and rendition else None
